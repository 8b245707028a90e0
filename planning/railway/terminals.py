"""A corridor's territories, and the terminals between them with their crews and locomotives."""

from dataclasses import dataclass

from planning.errors import require

MOST_IN_STOCK = 10_000


@dataclass(frozen=True)
class Terminal:
    """What a station does for trains. A time of None means that it cannot be done here."""

    station: str
    handling_s: int = 0  # of each train that runs through
    fuelling_s: int | None = None
    inspection_s: int | None = None
    locomotives: int | None = None  # as the day starts; None: enough
    servicing_s: int = 3600  # of a locomotive between two trains
    duty_min: int | None = None  # set: crews change here, and may work so long from leaving
    rest_min: int | None = None  # of a crew that arrives; None: it does not work again that day

    def __post_init__(self) -> None:
        times = self.handling_s, self.fuelling_s, self.inspection_s, self.servicing_s, self.rest_min
        require(min(each or 0 for each in times) >= 0, "times cannot be negative")
        require(self.duty_min is None or self.duty_min > 0, "the duty time must be above 0")
        require(
            0 <= (self.locomotives or 0) <= MOST_IN_STOCK,
            f"there can be up to {MOST_IN_STOCK:,} locomotives",
        )


@dataclass(frozen=True)
class Crews:
    """They are on call from a time of each day. A change point without any has enough."""

    station: str
    from_s: int
    count: int = 1

    def __post_init__(self) -> None:
        require(0 <= self.count <= MOST_IN_STOCK, f"there can be up to {MOST_IN_STOCK:,} crews")


@dataclass(frozen=True)
class Territory:
    """One dispatcher's line: the shortest way between two stations."""

    id: str
    from_station: str
    to_station: str
    name: str = ""

    def __post_init__(self) -> None:
        require(self.from_station != self.to_station, "a territory joins two different stations")

    @property
    def label(self) -> str:
        return self.name or self.id
