"""Judge a DISPLIB solution by replaying its events. This shares no logic with the solver."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from planning.displib.files import Event, Instance, Operation, Solution


def objective_value(instance: Instance, events: Sequence[Event]) -> int:
    start = {(event.train, event.operation): event.time for event in events}
    return sum(
        cost.coeff * (time - cost.threshold) + cost.increment
        for cost in instance.costs
        if (time := start.get((cost.train, cost.operation), -1)) >= cost.threshold
    )


def violations(instance: Instance, solution: Solution) -> list[str]:
    found = list(_route_violations(instance, solution.events))
    found = found or list(_resource_violations(instance, solution.events))
    if (
        not found
        and (value := objective_value(instance, solution.events)) != solution.objective_value
    ):
        found.append(f"objective: the events cost {value}, not {solution.objective_value}")
    return found


def _at(event: Event) -> str:
    return f"train {event.train} at operation {event.operation}, time {event.time}"


def _route_violations(instance: Instance, events: Sequence[Event]) -> Iterator[str]:
    latest: dict[int, Event] = {}
    now = 0
    for event in events:
        if event.train >= len(instance.trains) or event.operation >= len(
            instance.trains[event.train]
        ):
            yield f"route: {_at(event)}: there is no such operation"
            return
        operations, before = instance.trains[event.train], latest.get(event.train)
        operation = operations[event.operation]
        if event.time < now:
            yield f"order: {_at(event)}: it stands after an event at time {now}"
        if event.operation not in (operations[before.operation].successors if before else (0,)):
            yield f"route: {_at(event)}: it does not follow from the train's last operation"
        if before and event.time < before.time + operations[before.operation].min_duration:
            yield f"duration: {_at(event)}: operation {before.operation} was too short"
        too_late = operation.start_ub is not None and event.time > operation.start_ub
        if too_late or event.time < operation.start_lb:
            yield f"time window: {_at(event)}: it starts outside its bounds"
        latest[event.train], now = event, event.time
    for train, operations in enumerate(instance.trains):
        if train not in latest or latest[train].operation != len(operations) - 1:
            yield f"route: train {train} does not reach its exit"


def _resource_violations(instance: Instance, events: Sequence[Event]) -> Iterator[str]:
    current: dict[int, Operation] = {}
    holder: dict[str, int] = {}
    blocked_until: defaultdict[str, dict[int, int]] = defaultdict(dict)
    for event in events:
        for resource, release in (
            current[event.train].releases.items() if event.train in current else ()
        ):
            holder.pop(resource, None)
            blocks = blocked_until[resource]
            blocks[event.train] = max(event.time + release, blocks.get(event.train, 0))
        current[event.train] = instance.trains[event.train][event.operation]
        for resource in current[event.train].releases:
            blocks = {
                t: until for t, until in blocked_until[resource].items() if until > event.time
            }
            others = {holder.get(resource, event.train), *blocks} - {event.train}
            if others:
                yield f"resource: {_at(event)}: train {min(others)} still has {resource}"
            holder[resource], blocked_until[resource] = event.train, blocks
