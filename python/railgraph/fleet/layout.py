"""Where pictures and charts put the stations."""

from collections.abc import Sequence

from railgraph.fleet.problem import Problem


def station_order(problem: Problem) -> list[str]:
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


def ring_of(problem: Problem, sections: Sequence[int], aside: float) -> list[tuple[int, float]]:
    """The corners of a circulation, as (column, row). A line's way out is ``aside`` above its row."""
    column = {station: at for at, station in enumerate(station_order(problem))}
    row = {line: at for at, line in enumerate(problem.lines)}
    corners = []
    for section in (problem.sections[at] for at in sections):
        height = row[section.line] + (-aside if section.stop.station == section.end else aside)
        corners += [(column[section.start], height), (column[section.end], height)]
    return corners + corners[:1]
