"""Deadhead routes by a plain loop."""


def all_routes(services, depots, switches):
    routes = []
    for i, (origin, down, carriages) in enumerate(services):
        sign = -1 if down else 1
        for d, (home, exit_up, exit_down, longest) in enumerate(depots):
            if longest < carriages:
                continue
            along, against = (exit_down, exit_up) if down else (exit_up, exit_down)
            if sign * (origin - home) >= 0:
                routes.append((i, d, -1, along + abs(origin - home)))
            for k, (at, turn, to_up, to_down) in enumerate(switches):
                if (
                    (to_down if down else to_up)
                    and sign * (home - at) >= 0
                    and sign * (origin - at) >= 0
                ):
                    routes.append((i, d, k, against + abs(home - at) + turn + abs(origin - at)))
    return routes
