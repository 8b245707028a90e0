"""Errors that the user can mend."""

from collections.abc import Iterable
from dataclasses import dataclass


class InvalidValueError(ValueError):
    """A value breaks a rule of the model. Readers add the file and row."""


@dataclass(frozen=True)
class Fault:
    cause: str
    file: str = ""
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        place = [
            self.file,
            f"row {self.row}" if self.row else "",
            f"column {self.column}" if self.column else "",
        ]
        where = ", ".join(filter(None, place))
        return f"{where}: {self.cause}" if where else self.cause


class InputError(Exception):
    """The input cannot be used, for each of these reasons."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__("\n".join(map(str, self.faults)))

    @classmethod
    def because(cls, cause: str, file: str = "", row: int | None = None) -> "InputError":
        return cls([Fault(cause, file, row)])


def require(condition: object, cause: str) -> None:
    if not condition:
        raise InvalidValueError(cause)
