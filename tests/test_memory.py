"""What explodes raises LimitError under a cap on memory, whatever its own limit is set to."""

import subprocess
import sys

import pytest

PRELUDE = """
import resource
import numpy as np
import rustworkx, scipy.sparse.csgraph
import railgraph
from railgraph import LimitError, capacity, circulation, deadhead, fleet, graph, pods, rakes, rotations

MANY = 10**11
diamonds = np.array([[(3*i, 3*i + 1), (3*i, 3*i + 2), (3*i + 1, 3*i + 3), (3*i + 2, 3*i + 3)]
                     for i in range(300)]).reshape(-1, 2)
ones = np.ones(len(diamonds))
start = np.arange(40_000)
shuttle = graph.Timetable(start, start + 1, 0 * start, 0 * start)
many = np.arange(6000)
line = np.column_stack([many[:-1], many[1:]])
windows = [[0, 1, 0, 9000]] * 40_000
services = dict(service=many, origin=0 * many, destination=0 * many, departure=many, arrival=many + 1)
chain = {"from": many[:1999], "to": many[1:2000], "time": [1] * 1999}
far = [dict(request="r", origin=0, destination=1999, pickup_from=0, pickup_until=5000,
            delivery_from=0, delivery_until=7000)]
types = dict(unit=many[:26], seats=[100] * 26, carriages=[1] * 26, price=many[:26] + 1)
line_plan = fleet.read(railgraph.example("dutch-16-lines")).tables() | {"units": types}
legs = dict(train=many, departure=many * 10, arrival=many * 10 + 5, seats=0 * many)
legs |= {"from": many % 2, "to": (many + 1) % 2}
ring = {"from": many[:400], "to": (many[:400] + 1) % 400, "km": [1] * 400}
pairs = dict(origin=np.arange(160_000) // 400, destination=np.arange(160_000) % 400)
metro = dict(
    stations=dict(station=many[:500], position_m=many[:500] * 100),
    depots=dict(depot=many[:100], station=many[:100] * 5, exit_m=[1] * 100,
                same_direction_headway_min=[1] * 100, both_directions_headway_min=[1] * 100),
    switches=dict(switch=many[:500], station=many[:500], turns_to=["both"] * 500,
                  headway_min=[1] * 500, turn_m=[1] * 500),
    services=dict(service=many[:2000], origin=many[:2000] % 500, direction=["up"] * 2000),
)

held = int(open("/proc/self/statm").read().split()[5]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_DATA, (held + 250_000_000,) * 2)
"""
CASES = """
graph.simple_cycles(diamonds % 900)
graph.count_cycles([[0, 19_000_000]])
graph.path_cover([[0, 19_000_000]])
graph.maximum_matching([[19_000_000, 19_000_000]])
graph.simple_routes(diamonds, [[0, 900]], ones, detour=1, max_routes=MANY)
graph.simple_routes(diamonds, [[0, 900]], ones, k=10**9, max_routes=MANY)
graph.TimeSpace.on_steps(diamonds, ones, horizon=500_000, max_arcs=MANY)
graph.TimeSpace.on_events(line % 2, many[1:], many[1:] + 1, windows=windows, by_window=True, max_arcs=MANY)
graph.deadhead_routes([[5, 0, 1]] * 2000, [[9, 1, 1, 9]] * 200, [[1, 1, 1, 1]] * 200, max_routes=MANY)
graph.Compositions([1] * 30, max_carriages=12, max_units=12, max_compositions=10**9)
shuttle.arcs(graph.LinkBounds(), max_arcs=MANY)
graph.min_cost_flow([[0, 19_000_000]], costs=1)
rotations.formulate(rotations.read(services), max_wait_s=86_400, max_moves=MANY)
rakes.link_graph(rakes.read(services))
fleet.formulate(fleet.read(line_plan))
circulation.solve(circulation.read({"legs": legs, "units": types}), max_units=3)
deadhead.solve(deadhead.read(metro))
pods.formulate(pods.read(dict(links=chain, carriers=[dict(carrier=1, station=0)], requests=far)), max_arcs=MANY)
capacity.formulate(capacity.read({"links": ring, "demand": pairs | {"passengers": [99] * 160_000}}), max_routes=MANY)
""".strip().splitlines()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_every_kernel_and_planner_refuses_and_the_interpreter_lives_on():
    attempt = "try: {0}\nexcept LimitError as error: print({0!r}, error, flush=True)\n"
    script = PRELUDE + "".join(map(attempt.format, CASES))
    script += "print(len(graph.path_cover([[0, 1]])))"
    ended = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=200
    )
    afterwards = ended.stdout.splitlines()[-1]
    assert (ended.returncode, afterwards) == (0, "1"), ended.stderr[-2000:]
    assert [case for case in CASES if case not in ended.stdout] == []
