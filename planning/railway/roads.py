"""The terms that replacement buses keep, and the time that they take by road."""

import math

from planning.railway.equipment import TrainClass

CHANGE_S = 5 * 60  # between a train and a bus, either way
LAYOVER_S = 5 * 60  # between two trips of a bus, besides any empty drive
LONGEST_WAIT_S = 30 * 60  # for the next train, where there is no bus
LONGEST_DRIVE_S = 270 * 60  # what one driver does without a break
LONGEST_ROAD_S = 86400  # that a section may be given

_STOP_S = 30
# A bus starts in streets, and reaches faster roads the farther it goes: km, and km/h on them.
_STAGES = ((2, 22), (8, 40), (20, 60), (math.inf, 80))


def estimated_road_s(length_km: float) -> int:
    """From one station to the next, with the stop there, in whole minutes."""
    seconds, left_km = float(_STOP_S), length_km
    for stage_km, speed_kmh in _STAGES:
        driven_km = min(left_km, stage_km)
        seconds += driven_km / speed_kmh * 3600
        left_km -= driven_km
    return 60 * math.ceil(round(seconds / 60, 6))


def is_freight(train_class: TrainClass) -> bool:
    """As far as the data tell. Such a train gets no bus."""
    return train_class.hazardous or train_class.heavy
