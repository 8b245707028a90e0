"""Terminals, crews and territories as rows, and back."""

from collections.abc import Mapping
from dataclasses import replace

from planning.railway import terminals
from planning.railway.network import Network
from portal.corridors.models import TERMINAL_FIELDS, Crews, Terminal, Territory
from portal.infrastructure.models import Railway, Station


def store_corridor(railway: Railway, network: Network, stations: Mapping[str, Station]) -> None:
    rows = {
        each.station: Terminal(
            station=stations[each.station],
            **{name: getattr(each, name) for name in TERMINAL_FIELDS},
        )
        for each in network.terminals
    }
    Terminal.objects.bulk_create(rows.values())
    Crews.objects.bulk_create(
        Crews(terminal=rows[each.station], from_s=each.from_s, count=each.count)
        for each in network.crews
    )
    Territory.objects.bulk_create(
        Territory(
            railway=railway,
            code=each.id,
            name=each.name,
            from_station=stations[each.from_station],
            to_station=stations[each.to_station],
        )
        for each in network.territories
    )


def with_corridor(railway: Railway, network: Network) -> Network:
    own = Terminal.objects.filter(station__railway=railway).values_list(
        "station__code", *TERMINAL_FIELDS
    )
    crews = Crews.objects.filter(terminal__station__railway=railway, terminal__duty_min__gt=0)
    return replace(
        network,
        terminals=tuple(terminals.Terminal(*each) for each in own),
        crews=tuple(
            terminals.Crews(*each)
            for each in crews.values_list("terminal__station__code", "from_s", "count")
        ),
        territories=tuple(
            each.as_planned()
            for each in railway.territories.select_related("from_station", "to_station")
        ),
    )
