"""Give a pattern its turns, times and tracks."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from planning.patterns.courses import Course
from planning.patterns.movements import Movement, Pool, link, turning_between, turning_s
from planning.patterns.pairing import Turnback
from planning.patterns.pattern import Pattern, Piece, Turning
from planning.patterns.placement import Placement
from planning.patterns.roster import Roster
from planning.patterns.routing import Request, Route
from planning.patterns.services import USUAL_DELAY_S
from planning.patterns.setting import Setting
from planning.patterns.thinning import Thinning
from planning.patterns.traffic import FOREVER, Timetable
from planning.patterns.ways import Way
from planning.railway.assumed_rotations import may_assume_depots
from planning.railway.gathering import LEAD_S
from planning.railway.plan import TrainKey

_EMPTY_RUN_COST, _NO_DEPOT_COST = 600, 20_000  # in seconds, as the pairing's other costs
_FURTHEST_DEPOT_S = 90 * 60  # beyond it, vehicles are rather assumed to be stabled nearer
_EMPTY_PATIENCE_S = 1800
_HEAD_STARTS_S = (60, 300, 720, 1500)  # of an empty run that brings a vehicle
_SENT_FOR_S = 900  # such a run is placed so much sooner, while trains can still make room for it
_THROUGH_FIRST_S = 600  # the same for trains that take a single track, against those that turn
_LAST_RESORT_S = 3 * 3600  # the delay of a train that the works only reach through others
_MOST_DEPOTS_TRIED, _MOST_SHORTENINGS, _DEEPEST = 3, 2, 60


class OutOfTimeError(Exception):
    """The construction was given up."""


class Construction:
    """Every vehicle that it leaves on the line has a next movement, and each movement a vehicle."""

    def __init__(
        self,
        setting: Setting,
        timetable: Timetable,
        pattern: Pattern,
        thinning: Thinning,
        with_empty_runs: bool,
    ) -> None:
        self._setting, self._pattern, self._thinning = setting, pattern, thinning
        self._day, self._network, self._timetable = setting.day, setting.network, timetable
        self._with_empty_runs = with_empty_runs
        self.roster = Roster(setting, timetable, pattern, thinning.thinned)
        self.placement = Placement(setting, self.roster, timetable, pattern.protected)
        self.stabling: set[str] = set()
        self.failed: list[TrainKey] = []  # that could not get past the works
        self.crowded: Counter[Turning] = Counter()  # how many movements each has cost
        self._shortened: Counter[TrainKey] = Counter()
        self._reopened: set[Movement] = set()
        self._placing: set[Movement] = set()
        self._waiting: dict[str, list[Movement]] = {}  # empty runs without a path, by station

    def build(self, goes_on: Callable[[], bool]) -> None:
        roster, placement, thinning = self.roster, self.placement, self._thinning
        keys = {*self._setting.touched, *thinning.thinned, *thinning.entries_s, *self._pattern.cut}
        for key in sorted(keys):
            roster.take_in(key)
        for key in roster.changed:
            placement.traffic.rebook(self._timetable.of(key), ())
        for key in sorted(keys):
            for movement in roster.of_train[key]:
                movement.has_its_slot &= key not in self._day.pins
                movement.has_its_slot &= key not in self._day.reported_delays
                placement.schedule(movement, self._time_at_the_works(movement))
        for (station, pool), (arrivals, departures) in roster.open_ends().items():
            self._pair(station, pool, arrivals, departures)
        for key in roster.changed:
            for movement in roster.of_train[key]:
                placement.pencil_in(movement)
        while True:
            for movement in placement.in_turn():
                if not goes_on():
                    raise OutOfTimeError
                self._place(movement)
            left = [run for own in self._waiting.values() for run in own if run.link_in]
            if not (stranded := next((run for run in left if self._is_open(run)), None)):
                return
            assert stranded.link_in is not None
            self._lose(stranded.link_in.before)

    def _time_at_the_works(self, movement: Movement) -> int:
        assert movement.train is not None
        key = movement.train.key
        if self._day.is_steered(key):
            return -FOREVER
        if not movement.starts_trip:
            return movement.start_s
        if not movement.ends_trip:
            return movement.end_s
        passages = self._setting.passages.get(key)
        usual_s = passages[0].enter_s if passages else movement.start_s
        wait_s = max(map(self._setting.closures.wait_s, passages or ()), default=0)
        if key in self._thinning.entries_s:
            return self._thinning.entries_s[key] - _THROUGH_FIRST_S
        return usual_s + wait_s * (not movement.course)

    def _pair(
        self, station: str, pool: Pool, arrivals: list[Movement], departures: list[Movement]
    ) -> None:
        ending = {each.train.key for each in (*arrivals, *departures) if each.train}
        passing_s = sorted(
            booking.enter_s
            for track in range(1, self._network.station[station].tracks + 1)
            for booking in self._timetable.on(((station, ""), track))
            if self._timetable.keys[booking.owner] not in ending
        )
        ways = [way for way in self._ways_to_depots(station, pool) if not way.barred]
        cost = _EMPTY_RUN_COST + min(way.running_s for way in ways) / 2 if ways else _NO_DEPOT_COST
        for before, after in Turnback(
            self._network,
            arrivals,
            departures,
            partial(self._setting.closures.open_tracks, (station, "")),
            passing_s,
            self._turning_delay_s,
            cost * (1 + 2 * self._pattern.thrifty),
            self._pattern.thrifty,
        ).pairs():
            link(before, after, turning_between(self._network, before, after) or 0)
        for movement in arrivals:
            self.placement.schedule(movement, movement.end_s)
            if not movement.link_out:
                self._send_away(movement)
        for movement in departures:
            self.placement.schedule(movement, movement.start_s)
            if not movement.link_in:
                self._send_for(movement)

    def _turning_delay_s(self, movement: Movement) -> int:
        assert movement.train is not None
        return min(USUAL_DELAY_S, self._setting.aim_s(movement.train)) * 4 // 5

    def _place(self, movement: Movement) -> None:
        """After the movements that it depends on."""
        if not movement.is_due or movement in self._placing:
            return
        self._placing.add(movement)
        if movement.earlier_part and len(self._placing) < _DEEPEST:
            self._place(movement.earlier_part)
        tried = None
        while movement.is_due and movement.link_in and movement.link_in.before is not tried:
            self._place(tried := movement.link_in.before)
        self._placing.remove(movement)
        if movement.is_due and movement.link_in and movement.link_in.before.is_due:
            # Its vehicle is being placed further up, and has asked for it only to be tidy.
            return
        self._placing.add(movement)
        if movement.is_due:
            (self._place_train if movement.train else self._place_empty_run)(movement)
        self._placing.remove(movement)

    def _place_train(self, movement: Movement) -> None:
        train, setting = movement.train, self._setting
        assert train is not None
        course = self._course(movement)
        could_be_cut = bool(setting.narrow_stretches(train)) and train.key not in self._day.pins
        is_at_the_works = not movement.turnings and could_be_cut
        patiences_s = [setting.aim_s(train), setting.longest_delay_s(train)]
        if is_at_the_works and train.key in self._thinning.entries_s:
            del patiences_s[1]
        elif not is_at_the_works and not movement.turnings and setting.settings.auto:
            patiences_s.append(_LAST_RESORT_S)
        for patience_s in dict.fromkeys(patiences_s):
            if self._try(movement, partial(self.placement.request, movement, course, patience_s)):
                return
        later = movement.later_part
        if later and self.placement.is_placed(later) and later not in self._reopened:
            # It must not leave before this part has arrived, and so has to wait after all.
            if not (later.link_out and self.placement.is_placed(later.link_out.after)):
                self._reopened.add(later)
                self.placement.reopen(later)
                self._place_train(movement)
                return
        self.crowded.update(movement.turnings)
        if is_at_the_works:
            self.failed.append(train.key)
            pattern = replace(self._pattern, cut=frozenset([train.key]))
            self._replace(movement, setting.pieces(train, pattern, is_thinned=False))
        elif not self._turn_earlier(movement):
            self._lose(movement)

    def _turn_earlier(self, movement: Movement) -> bool:
        """Together with the other half of its turn, which keeps their vehicle on its way."""
        own = movement.link_out if movement.starts_trip else movement.link_in
        if (
            not movement.turnings
            or not movement.train
            or self._shortened[movement.train.key] >= _MOST_SHORTENINGS
        ):
            return False
        halves = [(movement, movement.starts_trip)]
        if own and own.before.train and own.after.train:
            halves = [(own.before, True), (own.after, False)]
        pieces = []
        for half, is_arrival in halves:
            assert half.train is not None
            piece = Piece(half.course, half.turnings)
            is_short = not (half.ends_trip if is_arrival else half.starts_trip)
            pieces.append(is_short and self._setting.shortened(half.train, piece, is_arrival))
        if not all(pieces) or any(each in self._placing - {movement} for each, _ in halves):
            return False
        if own:
            own.before.link_out = own.after.link_in = None
            for run in (each for each in (own.before, own.after) if not each.train):
                self._unlink(run)
        self._shortened.update(half.train.key for half, _ in halves if half.train)
        new = [
            self._replace(half, [piece], is_linked=len(halves) > 1)[0]
            for (half, _), piece in zip(halves, pieces, strict=True)
            if piece
        ]
        if len(new) > 1:
            before, after = new
            gap_s = turning_between(self._network, before, after)
            if before.destination == after.origin and gap_s is not None:
                if not self._is_depot(after.origin):
                    link(before, after, gap_s)
            else:
                self._provide_for(new)
        return True

    def _replace(
        self, old: Movement, pieces: Sequence[Piece], is_linked: bool = False
    ) -> list[Movement]:
        """What is left of it keeps the links at the ends that stay."""
        new = self.roster.replace(old, pieces)
        if new and old.link_in and new[0].course[0].call == self._course(old)[0].call:
            new[0].link_in, old.link_in = old.link_in, None
            new[0].link_in.after = new[0]
        if new and old.link_out and new[-1].course[-1].call == self._course(old)[-1].call:
            new[-1].link_out, old.link_out = old.link_out, None
            new[-1].link_out.before = new[-1]
        for each in new:
            each.has_its_slot = False
            each.ready_s = old.ready_s if each.starts_trip else each.ready_s
            each.next_trip = old.next_trip if each.ends_trip else None
            self.placement.schedule(each, self._time_at_the_works(each))
        if new and new[-1].link_out and self.placement.is_placed(new[-1].link_out.after):
            self._lose(new[-1].link_out.after)
        self._lose(old)
        if not is_linked:
            self._provide_for(new)
        return new

    def _course(self, movement: Movement) -> Course:
        assert movement.train is not None
        return movement.course or self._setting.courses.of(movement.train)

    def _provide_for(self, movements: Sequence[Movement]) -> None:
        for each in movements:
            if not (each.link_in or each in self.roster.sources or self._is_depot(each.origin)):
                self._send_for(each)
            if not (each.link_out or each in self.roster.sinks or self._is_depot(each.destination)):
                self._send_away(each)

    @property
    def out_of_pattern(self) -> int:
        """The trains that turn where the others of their line do not."""
        return len(self._shortened)

    def _try(self, movement: Movement, asking: Callable[[], Request]) -> bool:
        """False if there is no route. Otherwise the movement needs no more placing."""
        asked: set[Movement] = set()
        while movement.is_due:
            request = asking()
            route = self.placement.route(request)
            if not route:
                return False
            first = self._first_to_leave(movement, route, asked)
            if not first:
                self.placement.confirm(movement, request, route)
            else:
                coming = movement.link_in
                self._place(first)
                if movement.link_in is not coming and movement.is_due:
                    movement.is_due = False  # it has lost its vehicle meanwhile
                    self.placement.schedule(movement, movement.start_s if movement.path else 0)
                    break
        return True

    def _first_to_leave(
        self, movement: Movement, route: Route, asked: set[Movement]
    ) -> Movement | None:
        for other in self.placement.turning_before(movement, route):
            if other not in asked and other not in self._placing and len(self._placing) < _DEEPEST:
                asked.add(other)
                return other
        return None

    def _send_away(self, arrival: Movement) -> None:
        run = self.roster.empty_run(arrival.pool)
        gap_s = self._network.station[arrival.destination].turn_s or 0
        link(arrival, run, gap_s)
        self._waiting.setdefault(arrival.destination, []).append(run)
        self.placement.schedule(run, arrival.end_s + gap_s)

    def _send_for(self, departure: Movement) -> None:
        run = self.roster.empty_run(departure.pool)
        gap_s = self._network.station[departure.origin].turn_s or 0
        link(run, departure, gap_s)
        self._waiting.setdefault(departure.origin, []).append(run)
        self.placement.schedule(run, departure.start_s - gap_s - _SENT_FOR_S)

    def _is_open(self, run: Movement) -> bool:
        return not run.is_lost and not run.path

    def _place_empty_run(self, run: Movement) -> None:
        """It takes an arrival's vehicle to a depot, or brings one from there for a departure."""
        own = run.link_in or run.link_out
        assert own is not None
        assert run.pool is not None
        served = own.before if run.link_in else own.after
        station = served.destination if run.link_in else served.origin
        if station not in self.stabling and (
            self._turn_after_all(run, station) or self._run_to_a_depot(run, served, station)
        ):
            return
        if self._with_empty_runs and may_assume_depots(self._network):
            assert served.train is not None
            terminus = served.train.trip.stations[0 if run.link_in else -1]
            is_reached = served.starts_trip if run.link_in else served.ends_trip
            if is_reached and not self._is_depot(terminus) and not self._is_depot(station):
                self.stabling.add(terminus)
                if self._run_to_a_depot(run, served, station):
                    return
                self.stabling.remove(terminus)
            if any(not way.barred for way in self._ways_to_depots(station, run.pool)[:1]):
                self.crowded.update(served.turnings)
            self.stabling.add(station)
            self._unlink(run)
        elif run.link_in:
            run.is_due = False  # its vehicle stands, and a later departure may yet take it
        else:
            self.crowded.update(served.turnings)
            self._lose(served)

    def _turn_after_all(self, run: Movement, station: str) -> bool:
        """Where a lost movement has left both a vehicle and a train without the other."""
        for other in filter(self._is_open, self._waiting[station]):
            away, back = (run, other) if run.link_in else (other, run)
            if (
                away.link_in
                and back.link_out
                and other.pool == run.pool
                and other not in self._placing
            ):
                before, after = away.link_in.before, back.link_out.after
                gap_s = turning_between(self._network, before, after)
                wait_s = after.start_s - before.end_s - (gap_s or 0)
                is_soon = wait_s <= USUAL_DELAY_S or not other.is_due
                if gap_s is not None and is_soon and -wait_s <= self._turning_delay_s(after):
                    self._unlink(away)
                    self._unlink(back)
                    link(before, after, gap_s)
                    return True
        return False

    def _run_to_a_depot(self, run: Movement, served: Movement, station: str) -> bool:
        assert run.pool is not None
        assert served.train is not None
        fleet, is_away = run.pool.fleet(self._day.railway), bool(run.link_in)
        terminus = served.train.trip.stations[0 if is_away else -1]
        options = []
        for way in self._ways_to_depots(station, run.pool, is_away):
            around = (served.path[-2].station, station, way.stations[1])
            if not is_away:
                around = (way.stations[-2], station, served.path[1].station)
            if (gap_s := turning_s(self._network, *around)) is None:
                continue
            starts_s = list(self._starts_s(way, served, gap_s, is_away))
            standing_s = abs(starts_s[0] - served.end_s) if starts_s else FOREVER
            if starts_s and not is_away:
                standing_s = served.start_s - starts_s[0] - way.running_s
            cost = way.running_s * (1 if terminus in way.stations else 1.5) + standing_s
            if starts_s and (
                cost < 1.5 * _FURTHEST_DEPOT_S or not may_assume_depots(self._network)
            ):
                options.append((cost, way, gap_s, starts_s))
        own = run.link_in or run.link_out
        assert own is not None
        for _, way, own.gap_s, starts_s in sorted(options)[:_MOST_DEPOTS_TRIED]:
            late_s = [0] if is_away else [0, self._turning_delay_s(served)]
            for due_s, start_s in ((late, each) for late in late_s for each in starts_s):
                course = self._setting.courses.empty(way.stations, fleet, start_s)
                arrive_by_s = FOREVER if is_away else served.start_s - own.gap_s + due_s

                def asking(course: Course = course, arrive_by_s: int = arrive_by_s) -> Request:
                    request = self.placement.request(run, course, _EMPTY_PATIENCE_S)
                    return replace(request, arrive_by_s=arrive_by_s)

                if self._try(run, asking):
                    return True
        return False

    def _starts_s(self, way: Way, served: Movement, gap_s: int, is_away: bool) -> Iterator[int]:
        from_s, until_s = self._day.hours_s[0] - LEAD_S, self._day.hours_s[1] + 6 * 3600
        starts_s = [way.first_start_s(served.end_s + gap_s)]
        if not is_away:
            last_s = way.last_start_s(served.start_s - gap_s)
            starts_s = [way.last_start_s(last_s + way.running_s - each) for each in _HEAD_STARTS_S]
        return (each for each in starts_s if from_s <= each <= until_s)

    def _ways_to_depots(self, station: str, pool: Pool, is_away: bool = True) -> list[Way]:
        if not self._with_empty_runs:
            return []
        fleet, ways = pool.fleet(self._day.railway), self._setting.ways
        near = [
            d
            for d in (*self._network.depot, *sorted(self.stabling))
            if ways.between(station, d, fleet)
        ]
        near.sort(key=lambda depot: ways.between(station, depot, fleet)[0].running_s)
        ends = ((station, each) if is_away else (each, station) for each in near[:12])
        return [way for first, last in ends for way in ways.between(first, last, fleet)]

    def _is_depot(self, station: str) -> bool:
        return station in self._network.depot or station in self.stabling

    def _unlink(self, movement: Movement) -> None:
        self.placement.withdraw(movement)
        if coming := movement.link_in:
            coming.before.link_out = None
        if going := movement.link_out:
            going.after.link_in = None
        movement.link_in = movement.link_out = None

    def _lose(self, movement: Movement) -> None:
        """Its vehicle then needs other work, and its next train another vehicle."""
        coming, going = movement.link_in, movement.link_out
        self._unlink(movement)
        if coming and not coming.before.train:
            self._unlink(coming.before)
        elif coming and not self._is_depot(coming.before.destination):
            self._send_away(coming.before)
        if going and not going.after.train:
            self._unlink(going.after)
        elif going:
            after = going.after
            after.has_its_slot = False
            if self.placement.is_placed(after):
                self._lose(after)
                return
            self.placement.schedule(after, after.start_s)
            if not self._is_depot(after.origin):
                self._send_for(after)
