from collections.abc import Mapping, Sequence
from typing import Any, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_U32: TypeAlias = NDArray[np.uint32]
_I32: TypeAlias = NDArray[np.int32]
_I64: TypeAlias = NDArray[np.int64]
_F64: TypeAlias = NDArray[np.float64]
_Paths: TypeAlias = tuple[NDArray[np.int64], _U32]
# By name, contiguous columns of `int64` or `float64`.
_Table: TypeAlias = Mapping[str, NDArray[Any]]
_Bounds: TypeAlias = tuple[int, int, int, float, float]
# The arcs, the number of nodes, and the extensions by arc and resource.
_ResourceGraph: TypeAlias = tuple[_U32, int, _Table]
_FoundPaths: TypeAlias = tuple[_Paths, _F64, _F64]

__all__ = [
    "Annealing",
    "Circuits",
    "Compositions",
    "FleetMaster",
    "PodRoutes",
    "Pods",
    "Pricing",
    "Relaxation",
    "RowFilter",
    "ServiceNetwork",
    "Terms",
    "Timetable",
    "WarmStart",
    "Week",
    "WeekFlow",
    "deadhead_routes",
    "deadhead_schedule",
    "fleet_clusters",
    "hop_metres",
    "hurry",
    "maximum_matching",
    "min_cost_flow",
    "narrowed",
    "pareto_paths",
    "path_cover",
    "permutation_cycles",
    "read_columns",
    "resource_windows",
    "routes",
    "simulate_delays",
    "time_space_events",
    "time_space_steps",
]

def narrowed(array: NDArray[Any], least: int, most: int) -> NDArray[np.int32] | None: ...
def maximum_matching(arcs: _U32, left: int, right: int) -> tuple[_U32, _U32]: ...
def path_cover(arcs: _U32, nodes: int) -> tuple[_Paths, _U32]: ...
def read_columns(
    text: bytes, delimiter: int, skip: int, width: int, keep: Sequence[int], max_rows: int
) -> tuple[_U32, list[tuple[_U32, list[str]]]]: ...
def hop_metres(
    trips: _Paths, stops: _F64, trip_shape: _U32, lines: _Paths, points: _F64
) -> NDArray[Any]: ...

@final
class RowFilter:
    def __new__(cls, delimiter: int, column: int, width: int, wanted: Sequence[str]) -> Self: ...
    def filter(self, part: bytes) -> bytes: ...
    def finish(self) -> bytes: ...

@final
class Timetable:
    def __new__(
        cls,
        times: tuple[_I32, _I32],
        places: tuple[_U32, _U32, _U32],
        track: tuple[_U32, _U32, _U32],
        reach: int,
        limit: int,
    ) -> Self: ...
    def cover(self, bounds: _Bounds) -> tuple[_Paths, _U32]: ...
    def cheapest_cover(self, bounds: _Bounds, limit: int) -> _Paths: ...
    def arcs(self, bounds: _Bounds, limit: int) -> tuple[_U32, _U32]: ...
    def shortages(self, bounds: _Bounds) -> tuple[_U32, _U32]: ...
    def balance(self, bounds: _Bounds, rakes: _Paths, metres: _U32) -> _Paths: ...
    def equivalents(self, series: Sequence[_Bounds], waits: Sequence[int]) -> _U32: ...
    def sweep(
        self, series: Sequence[_Bounds], waits: Sequence[int], metres: _U32, threads: int
    ) -> _F64: ...
    def replay(self, bounds: _Bounds, waits: Sequence[int]) -> _Paths: ...

@final
class Circuits:
    def __new__(
        cls,
        arcs: _U32,
        nodes: int,
        as_arcs: bool,
        max_length: int | None,
        weights: tuple[_F64, float] | None,
        labels: tuple[_U32, int] | None,
    ) -> Self: ...
    def take(self, most: int, limit: int) -> _Paths: ...
    def count(self) -> int: ...

@final
class Compositions:
    def __new__(
        cls,
        carriages: Sequence[int],
        family: Sequence[int],
        max_carriages: int,
        max_units: int,
        limit: int,
    ) -> Self: ...
    def arrays(self) -> tuple[_Paths, _U32, _U32]: ...

@final
class ServiceNetwork:
    def __new__(
        cls,
        lines: _Paths,
        stops: Sequence[tuple[float, bool]],
        times: tuple[float, float],
        shunting: str,
        limit: int,
    ) -> Self: ...
    def arrays(self) -> tuple[_Table, _U32, _F64]: ...
    def changes(
        self, trains: Compositions, mirrored: NDArray[np.bool_], allow_empty: bool, limit: int
    ) -> _U32: ...

_Variables: TypeAlias = Mapping[str, Any]
_Cut: TypeAlias = tuple[Sequence[float], float, float, Sequence[float] | None]

def fleet_clusters(
    variables: _Variables, costs: _F64, reduced: _F64, wanted: float, budget: int
) -> tuple[_Paths, float, float]: ...

@final
class FleetMaster:
    def __new__(
        cls,
        variables: _Variables,
        scenarios: Sequence[tuple[float, _F64]],
        prices: Sequence[float],
        owned: Sequence[float],
        most: Sequence[float],
    ) -> Self: ...
    def add_results(self, results: Sequence[tuple[int, Sequence[_Cut], _Paths]]) -> None: ...
    def search(
        self, gap: float, steps: int, seconds: float
    ) -> tuple[float, list[tuple[float, list[float], list[list[float]]]]]: ...
    def improve(self, near: Sequence[float], widen: bool, batches: int, seconds: float) -> None: ...
    def enumerate_candidates(self, gap: float, most: int, step: int) -> bool | None: ...
    def prune(self, gap: float, scenarios: int, budget: int, seconds: float) -> float | None: ...
    def catalogue_gaps(self) -> list[tuple[int, float, list[float], float]]: ...
    def finish_pruning(self) -> int: ...
    def bound(self) -> float: ...
    def best(self) -> tuple[float, list[float], _Paths]: ...

def deadhead_routes(
    services: _Table, depots: _Table, switches: _Table, limit: int
) -> tuple[list[_U32], _F64]: ...
def deadhead_schedule(
    legs: _Table, headway: int, period: int, effort: int
) -> list[tuple[int, int, int]]: ...

_TimeSpace: TypeAlias = tuple[_U32, _I32, _U32, _U32, _Paths]

def time_space_steps(
    links: _U32,
    durations: _U32,
    size: tuple[int, int],
    windows: _Table | None,
    by_window: bool,
    limit: int,
) -> _TimeSpace: ...
def time_space_events(
    stations: _U32,
    times: _I32,
    size: tuple[int, int | None],
    windows: _Table | None,
    by_window: bool,
    limit: int,
) -> _TimeSpace: ...

@final
class Pods:
    def __new__(
        cls,
        links: Sequence[Sequence[int]],
        durations: Sequence[int],
        capacity: Sequence[int],
        travel: NDArray[Any],
        carriers: Sequence[int],
        requests: _Table,
        pause: int,
        max_late: int,
        horizon: int,
        lateness_cost: float,
        platoon: int,
    ) -> Self: ...
    def assign(self, rounds: int, seconds: float) -> list[list[int]]: ...
    def route(self, jobs: Sequence[Sequence[int]], seconds: float) -> PodRoutes: ...
    def improve(
        self,
        routes: PodRoutes,
        rounds: int,
        insistent: bool,
        enough: float,
        seed: int,
        seconds: float,
    ) -> PodRoutes: ...
    def steps(self, routes: PodRoutes) -> list[list[tuple[int, list[int], list[int], int]]]: ...

@final
class PodRoutes: ...

def routes(
    network: tuple[_U32, _F64, int],
    ends: _U32,
    bounds: tuple[float, int | None, int],
    prices: _F64 | None,
    threads: int,
) -> tuple[_Paths, _U32, _F64]: ...
def hurry(on: bool) -> None: ...
def min_cost_flow(
    arcs: _U32,
    costs: _I64,
    supplies: _I64,
    lower: _I64 | None,
    upper: _I64 | None,
    start: tuple[_I64, _I64] | None,
) -> tuple[tuple[_I64, _I64, int] | None, _U32]: ...
def simulate_delays(
    runs: _Table, observed: _F64, connections: _Table, periods: int, on_time: float, seed: int
) -> list[_F64]: ...
def permutation_cycles(next: _U32) -> _Paths: ...

@final
class Week:
    def __new__(
        cls,
        runs: _Table,
        empty_runs: _Table,
        depots: Sequence[tuple[int, _Table]],
        period: int,
        turnarounds: _U32,
        max_wait: int | None,
    ) -> Self: ...
    def solve(self, terms: Terms, start: WarmStart | None) -> WeekFlow | None: ...

@final
class WeekFlow:
    units: int
    moves: _Table
    connected: _U32
    potentials: _I64
    full: _Table
    multipliers: _I64
    warm_start: WarmStart

@final
class WarmStart: ...

@final
class Terms:
    def __new__(
        cls,
        unit: float,
        metre: float,
        rewards: _F64,
        crossings: Sequence[_F64],
        connections: _Table,
        forbidden: _U32,
    ) -> Self: ...

@final
class Relaxation:
    def __new__(cls, given: Mapping[str, object]) -> Self: ...
    def changed(self, cost: _F64, upper: _F64) -> Relaxation: ...
    def branched(self, columns: _U32, values: _F64, side: float) -> Relaxation: ...
    def advance(self, iterations: int, seconds: float, threads: int) -> None: ...
    def separate(self, threads: int) -> int: ...
    def dive(self, seed: int, seconds: float, threads: int) -> _F64: ...
    def bound(self) -> tuple[float, _F64]: ...
    def is_infeasible(self) -> bool: ...
    def infeasibility(self) -> float: ...
    def primal(self) -> _F64: ...
    def dual(self) -> _F64: ...
    def cuts(self) -> tuple[_U32, _U32, _F64, _F64]: ...

@final
class Annealing:
    def __new__(cls, given: Mapping[str, object]) -> Self: ...
    def improve(
        self, chains: Sequence[Mapping[str, object]], seconds: float
    ) -> list[tuple[_Table, bool, int, list[int]]]: ...
    def with_lengths(
        self, start: _Table, aim: str, most_units: int | None, seed: int, seconds: float
    ) -> tuple[_Table, bool, int, list[int]]: ...

def pareto_paths(
    graph: _ResourceGraph,
    costs: _F64,
    ends: Sequence[int],
    used: Sequence[float],
    most_labels: int,
    threads: int,
) -> _FoundPaths: ...
def resource_windows(
    graph: _ResourceGraph, limits: Sequence[float]
) -> tuple[_F64, _F64, NDArray[np.bool_]]: ...

@final
class Pricing:
    def __new__(cls, graph: _ResourceGraph, resources: int, ends: Sequence[int]) -> Self: ...
    def through(self, costs: _F64, nodes: _U32, most: float, threads: int) -> _FoundPaths: ...
    def within(self, costs: _F64, most: float, limit: int) -> _FoundPaths: ...
