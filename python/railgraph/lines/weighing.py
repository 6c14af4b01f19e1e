"""Reads the weights of a line plan from the three tables that may have some."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.lines.plan import Stop, sections_of
from railgraph.lines.weights import Arc, Weights

OPERATING = "operating_weight"
SHORTAGE = "shortage_weight"
_Lines = Mapping[str, Sequence[Stop]]
# Where a row applies, to which unit types, and its operating and its shortage weight.
_Row = tuple[Sequence[Arc], Sequence[str], float, float]


def read_weights(tables: Source, stops: Table, stock: Table, lines: _Lines) -> Weights:
    """All weights that apply to an arc and a unit type multiply."""
    units = stock.texts("unit")
    arcs = _arcs(lines)
    own = tables.optional("weights", ["line", "from", "to"], ["unit", OPERATING, SHORTAGE])
    by_type = zip(units, _column(stock, OPERATING), strict=True)
    rows: list[_Row] = [(arcs, [unit], weight, 1) for unit, weight in by_type if weight != 1]
    rows += [*_of_sections(stops, lines, units), *_of_arcs(own, arcs, units)]
    operating: dict[tuple[Arc, str], float] = defaultdict(lambda: 1.0)
    shortage: dict[Arc, float] = defaultdict(lambda: 1.0)
    for places, types, on_operating, on_shortage in rows:
        for arc in places:
            shortage[arc] *= on_shortage
            for unit in types:
                operating[arc, unit] *= on_operating
    return Weights(
        {key: weight for key, weight in operating.items() if weight != 1},
        {key: weight for key, weight in shortage.items() if weight != 1},
    )


def _column(table: Table, name: str) -> list[float]:
    return table.numbers(name, default=1, most=1e6).tolist()


def _arcs(lines: _Lines) -> list[Arc]:
    at_stations = [
        Arc(line, stop.station, stop.station) for line, stops in lines.items() for stop in stops
    ]
    return [*(section.arc for section in sections_of(lines)), *at_stations]


def _of_sections(table: Table, lines: _Lines, units: Sequence[str]) -> Iterator[_Row]:
    """As its minutes do, a row's weights hold both ways on the section from the row before."""
    places = zip(table.texts("line"), table.texts("station"), strict=True)
    weights = zip(_column(table, OPERATING), _column(table, SHORTAGE), strict=True)
    for row, ((line, station), (operating, shortage)) in enumerate(
        zip(places, weights, strict=True)
    ):
        if operating == shortage == 1:
            continue
        route = [stop.station for stop in lines[line]]
        if station == route[0]:
            fault = "is at the line's first station; weights count from the row before"
            raise table.error(row, fault, SHORTAGE if operating == 1 else OPERATING)
        before = route[route.index(station) - 1]
        yield [Arc(line, before, station), Arc(line, station, before)], units, operating, shortage


def _of_arcs(table: Table, arcs: Sequence[Arc], units: Sequence[str]) -> Iterator[_Row]:
    table.lookup("line", list(dict.fromkeys(arc.line for arc in arcs)), "a line of the line plan")
    unit = table.lookup("unit", units, "a unit type", blank=True)
    table.distinct("line", "from", "to", "unit")
    by_type = (unit >= 0) & table.filled(SHORTAGE)
    table.refuse(by_type, SHORTAGE, "holds for all unit types, so its row cannot name one")
    known = set(arcs)
    named = map(Arc, table.texts("line"), table.texts("from"), table.texts("to"))
    columns = (named, unit.tolist(), _column(table, OPERATING), _column(table, SHORTAGE))
    for row, (arc, at, operating, shortage) in enumerate(zip(*columns, strict=True)):
        if arc not in known:
            raise table.error(row, f"line {arc.line} has no section from {arc.start} to {arc.end}")
        if arc.start == arc.end and shortage != 1:
            raise table.error(row, "is for a station, where no seats are wanted", SHORTAGE)
        yield [arc], units if at < 0 else [units[at]], operating, shortage
