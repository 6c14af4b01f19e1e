"""Where pictures and charts put the stations."""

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
