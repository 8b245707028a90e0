"""Ten minutes for each territory of the benchmark, and for the exact model on the smallest."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from benchmarks.corridor import SETTINGS, TRAINS, solved, territory
from benchmarks.measure import print_table
from benchmarks.time_indexed import TimeIndexedModel

_SECONDS = 600


def run() -> None:
    with ProcessPoolExecutor(2) as pool:
        runs = [pool.submit(_searched, seed) for seed in TRAINS] + [pool.submit(_modelled, 1)]
        print_table(("Seed", "Method, on one core", "Cost"), (each.result() for each in runs))


def _searched(seed: int) -> list[object]:
    return [
        seed,
        "Search",
        solved(territory(seed), replace(SETTINGS, time_limit_s=_SECONDS, threads=1, seed=99)).cost,
    ]


def _modelled(seed: int) -> list[object]:
    model = TimeIndexedModel(territory(seed), replace(SETTINGS, max_delay_s=4 * 3600))
    return [seed, "Time-indexed model", model.solve(_SECONDS, workers=1).cost or "no plan"]
