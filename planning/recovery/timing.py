"""Times in a CP-SAT model, and rules of the form "one of these orders must hold"."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

from ortools.sat.python import cp_model

Literal = cp_model.IntVar | cp_model.NotBooleanVariable | bool
_MOST_RULES = 150_000
_Term = tuple[cp_model.IntVar, int]


@dataclass(frozen=True, slots=True)
class Instant:
    """An event. A contracted one has no variable, only one that bounds it on either side."""

    event: object  # what the expansion calls it; None for a constant
    earliest: int
    latest: int
    at_least: _Term | None = None
    at_most: _Term | None = None

    @classmethod
    def constant(cls, time_s: int) -> "Instant":
        return cls(None, time_s, time_s)

    @property
    def value(self) -> cp_model.LinearExprT:
        return self.at_least[0] if self.at_least else self.earliest


class Gap(NamedTuple):
    first: Instant
    second: Instant
    least_s: int


class Order(NamedTuple):
    gaps: Sequence[Gap]
    needs: Sequence[Literal] = ()


class Choice(NamedTuple):
    """While the guards hold, one of the orders does, unless the vehicle is the same."""

    guards: Sequence[Sequence[Literal]]  # alternatives, each of which must hold in full
    orders: Sequence[tuple[Literal, Order]]


def negated(literal: Literal) -> Literal:
    return not literal if isinstance(literal, bool) else cast(Literal, literal.negated())


class AbandonedError(Exception):
    """The model has grown too large to be solved, or the time is up."""


class Timing:
    def __init__(
        self, model: cp_model.CpModel, fix_forced_orders: bool, seconds_left: Callable[[], float]
    ) -> None:
        self._model, self._fix, self._seconds_left = model, fix_forced_orders, seconds_left
        self._enforced = 0
        self.choices: list[Choice] = []

    def variable(self, event: object, earliest: int, latest: int) -> Instant:
        term = self._model.new_int_var(earliest, latest, ""), 0
        return Instant(event, earliest, latest, term, term)

    def require_one(
        self,
        orders: Sequence[Order],
        guards: Sequence[Sequence[Literal]],
        excuses: Sequence[Literal] = (),
    ) -> None:
        if any(not order.needs and all(map(_is_sure, order.gaps)) for order in orders):
            return
        if self._fix:
            orders = [order for order in orders if all(map(_is_possible, order.gaps))]
        if self._fix and len(orders) == 1 and not (orders[0].needs or excuses or guards[1:]):
            self.enforce(orders[0].gaps, guards[0])
            self.choices.append(Choice(guards, [(True, orders[0])]))
            return
        chosen: list[tuple[Literal, Order]] = []
        for order in orders:
            literal = self._model.new_bool_var("")
            self.enforce(order.gaps, [literal])
            for need in order.needs:
                self._model.add_bool_or(literal.negated(), need)
            chosen.append((literal, order))
        ways_out = [*excuses, *(literal for literal, _ in chosen)]
        for guard in guards:
            self._model.add_bool_or([*map(negated, guard), *ways_out])
        self.choices.append(Choice(guards, chosen))

    def enforce(self, gaps: Iterable[Gap], literals: Sequence[Literal]) -> None:
        """Gaps between contracted events become the tightest between their legs' ends."""
        self._enforced += 1
        if self._enforced % 256 == 0 and (
            self._enforced > _MOST_RULES or self._seconds_left() <= 0
        ):
            raise AbandonedError
        tightest: dict[tuple[int, int], tuple[cp_model.LinearExprT, cp_model.LinearExprT, int]] = {}
        for first, second, least_s in gaps:
            if first.latest + least_s <= second.earliest:
                continue
            lower: list[tuple[int, cp_model.LinearExprT, int]] = []
            upper: list[tuple[int, cp_model.LinearExprT, int]] = []
            for terms, instant, term, bound in (
                (lower, first, first.at_least, first.earliest),
                (upper, second, second.at_most, second.latest),
            ):
                if term:
                    terms.append((term[0].index, *term))
                if not term or instant.at_least is not instant.at_most:
                    terms.append((-1, 0, bound))
            for one, before, plus_s in lower:
                for other, after, minus_s in upper:
                    gap_s = least_s + plus_s - minus_s
                    if gap_s > tightest.get((one, other), (0, 0, gap_s - 1))[2]:
                        tightest[one, other] = before, after, gap_s
        enforced_by = [each for each in literals if each is not True]
        for before, after, gap_s in tightest.values():
            holds = after >= before + gap_s
            if holds is not True:
                self._model.add(holds).only_enforce_if(enforced_by)


def _is_sure(gap: Gap) -> bool:
    return gap.first.latest + gap.least_s <= gap.second.earliest


def _is_possible(gap: Gap) -> bool:
    return gap.first.earliest + gap.least_s <= gap.second.latest
