"""Terminals, their crews, and territories."""

from dataclasses import replace
from functools import partial

from planning.errors import require
from planning.formats import cells
from planning.formats.rows import Reader
from planning.formats.tables.columns import plain_id, rows, station_of
from planning.railway.network import Network
from planning.railway.terminals import Crews, Terminal, Territory


def with_terminals(reader: Reader, network: Network) -> Network:
    station, terminals, crews = partial(station_of, network), dict[str, Terminal](), []
    for row in rows(reader, "terminals"):
        with reader.reading(row):
            key = row.required("station", station)
            require(key not in terminals, f"station {key} is a terminal already")
            require(not network.station[key].junction, "a junction cannot be a terminal")
            terminals[key] = Terminal(key, duty_min=1)  # it stands in if the row is faulty
            terminals[key] = Terminal(
                key,
                row.get("handling_s", cells.whole, 0),
                row.optional("fuelling_s", cells.whole),
                row.optional("inspection_s", cells.whole),
                row.optional("locomotives", cells.whole),
                row.get("servicing_s", cells.whole, Terminal.servicing_s),
                row.optional("duty_min", cells.whole),
                row.optional("rest_min", cells.whole),
            )
    for row in rows(reader, "crews"):
        with reader.reading(row):
            key = row.required("station", station)
            require(
                key in terminals and terminals[key].duty_min,
                f"crews at {key} need a terminal there with a duty_min",
            )
            crews.append(
                Crews(key, row.required("from", cells.time_s), row.get("count", cells.whole, 1))
            )
    network = replace(network, terminals=tuple(terminals.values()), crews=tuple(crews))
    for row in rows(reader, "territories"):
        with reader.reading(row):
            key = row.required("id", plain_id)
            ends = (row.required("from", station), row.required("to", station))
            require(
                all(key != each.id for each in network.territories),
                f"territory {key} is defined twice",
            )
            network = replace(
                network, territories=(*network.territories, Territory(key, *ends, row.text("name")))
            )
    return network
