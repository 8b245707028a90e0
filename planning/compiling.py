"""Numba's decorators as the kernels use them, and a way to tell that it is compiling."""

import time
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core import event

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

# Kernels never allocate, so they can do without Numba's slow reference counts.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy"}


def kernel(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    compiler = numba.njit(cache=True, **_OPTIONS)
    return cast(Callable[Parameters, Result], compiler(function))


def inlined(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """A kernel so short that passing it its arrays would take longer than its work."""
    compiler = numba.njit(forceinline=True, **_OPTIONS)
    return cast(Callable[Parameters, Result], compiler(function))


def seconds_compiling(exercise: Callable[[], object], announce: Callable[[], None]) -> float:
    """Run something that calls kernels, which loads them from the cache or else compiles them."""
    listener = _CompileListener(announce)
    with event.install_listener("numba:compile", listener):
        exercise()
    return 0 if listener.first_start is None else time.monotonic() - listener.first_start


class _CompileListener(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce = announce
        self.first_start: float | None = None

    def on_start(self, _: event.Event) -> None:
        if self.first_start is None:
            self.first_start = time.monotonic()
            self._announce()

    def on_end(self, _: event.Event) -> None:
        """Only the start matters."""
