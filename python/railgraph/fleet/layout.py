"""Where pictures and charts put the stations."""

from railgraph.fleet.problem import Problem

Point = tuple[int, float]


class Layout:
    """A ``column`` for each station and a ``row`` for each line, whose way out lies above its way back."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.column = {station: at for at, station in enumerate(_station_order(problem))}
        self.row = {line: at for at, line in enumerate(problem.lines)}

    def _point(self, line: str, station: str, outward: bool) -> Point:
        return self.column[station], self.row[line] + (-0.17 if outward else 0.17)

    def section(self, at: int) -> list[Point]:
        """The start and the end of a section."""
        section = self._problem.sections[at]
        outward = section.stop.station == section.end
        return [self._point(section.line, end, outward) for end in (section.start, section.end)]

    def terminals(self) -> list[list[Point]]:
        """The turn at each end of each line."""
        return [
            [self._point(line, stop.station, outward) for outward in (True, False)]
            for line, stops in self._problem.lines.items()
            for stop in (stops[0], stops[-1])
        ]

    def nodes(self, *, couples: bool) -> dict[tuple[str, str], Point]:
        """By line and station, where units are coupled, or else uncoupled."""
        return {
            (line, stop.station): self._point(line, stop.station, stop.couples_outward == couples)
            for line, stops in self._problem.lines.items()
            for stop in stops[1:-1]
        }


def _station_order(problem: Problem) -> list[str]:
    """Longest lines first; a new station goes before its line's next one that is placed already."""
    order: list[str] = []
    for stops in sorted(problem.lines.values(), key=len, reverse=True):
        for at, stop in enumerate(stops):
            if stop.station in order:
                continue
            later = [order.index(other.station) for other in stops[at:] if other.station in order]
            if later:
                order.insert(later[0], stop.station)
            elif at:
                order.insert(order.index(stops[at - 1].station) + 1, stop.station)
            else:
                order.append(stop.station)
    return order
