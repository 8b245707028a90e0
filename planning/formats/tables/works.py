"""Works, with the railway's tables or by themselves."""

from collections.abc import Collection, Iterable
from functools import partial

from planning.errors import InputError, require
from planning.formats import cells
from planning.formats.rows import CellError, Reader, Row
from planning.formats.sources import Source
from planning.formats.tables.columns import COLUMNS, parser_of, plain_id, station_of
from planning.railway.clock import time_zone
from planning.railway.network import Network
from planning.railway.placing import usual_starts
from planning.railway.railway import Railway
from planning.railway.works import Works


def read_works(source: Source, railway: Railway, known: Collection[str] = ()) -> tuple[Works, ...]:
    """The works of a file by itself, whatever it is called. They may come after `known` ones."""
    sheet = source.sheet(source.tables[0] if len(source.tables) == 1 else "works")
    if sheet is None:
        raise InputError.because("the table “works” is missing", source.name)
    reader = Reader(source, parser_of=partial(parser_of, source, railway.network, railway.timezone))
    needed, also = COLUMNS["works"]
    own = reader.rows_of(sheet, needed.split(), also.split())
    works = works_in(reader, own, railway.network, railway.timezone, known)
    reader.stop_on_faults()
    return works


def works_in(
    reader: Reader, own: Iterable[Row], network: Network, timezone: str, known: Collection[str] = ()
) -> tuple[Works, ...]:
    station = partial(station_of, network)
    moment = partial(cells.moment, timezone=timezone, order=reader.source.date_order)
    found, row_of = dict[str, Works](), dict[str, Row]()
    for row in own:
        with reader.reading(row):
            works = Works(
                row.required("id", plain_id),
                row.required("from", station),
                row.optional("to", station),
                row.optional("track", cells.whole),
                row.required("start", moment),
                row.required("end", moment),
                row.optional("duration_min", cells.whole),
                row.optional("speed_kmh", cells.number),
                row.optional("hours", cells.hours),
                row.get("days", cells.weekdays, frozenset()),
                tuple(map(plain_id, cells.names(row.text("after")))),
                cells.names(row.text("teams")),
                row.optional("placed", moment),
                row.text("reason"),
                row.text("contact"),
            )
            require(works.id not in found, f"works {works.id} are defined twice")
            works.tracks_in(network)
            usual_starts([works], time_zone(timezone))
            found[works.id], row_of[works.id] = works, row
    for works in found.values() if not reader.faults else ():
        for name in set(works.after).difference(found, known):
            reader.add(row_of[works.id].fault(CellError("after", f"there are no works “{name}”")))
    return tuple(found.values())
