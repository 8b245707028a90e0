"""Which trips the weekly rotations work."""

import weakref

from planning.railway.railway import Railway

_known: dict[int, frozenset[str]] = {}  # by identity: to hash a railway takes longer than to ask it


def weekly_trips(railway: Railway) -> frozenset[str]:
    """The ids of those that name fleets, and of those of the rotations' lines and classes."""
    if not railway.rotation_trips:
        return frozenset()
    if id(railway) not in _known:
        listed = (railway.trip.get(each.trip) for each in railway.rotation_trips)
        kinds = {(each.line, each.train_class) for each in listed if each}
        _known[id(railway)] = frozenset(
            t.id
            for t in railway.trips
            if not t.rotation
            and ((t.line, t.train_class) in kinds or t.compositions or not railway.fleets)
        )
        weakref.finalize(railway, _known.pop, id(railway))
    return _known[id(railway)]
