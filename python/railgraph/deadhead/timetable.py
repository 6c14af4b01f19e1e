"""Improves the timetable criterion by criterion, from the heuristic's, and keeps the bound on each."""

from dataclasses import replace

from railgraph.base.arrays import Floats
from railgraph.deadhead.formulation import Routing
from railgraph.deadhead.legs import Line
from railgraph.deadhead.lexicographic import Ceilings, Criterion, TimetableMilp, score
from railgraph.deadhead.reroute import rerouted
from railgraph.deadhead.runs import Dispatch, Proof
from railgraph.deadhead.schedule import timed
from railgraph.deadhead.slots import Slots
from railgraph.solving.limits import Limits


class Timetabler:
    """Settles one criterion after another, each without harm to those before it.

    ``routed`` has the shortest routes, and no plan with a route of ``routing`` is shorter than that
    route's ``least_metres``.
    """

    def __init__(
        self, routed: Dispatch, line: Line, routing: Routing, least_metres: Floats
    ) -> None:
        self.line = line
        self.routing = routing
        self.least_metres = least_metres
        self.shortest_m = score(routed, line, "metres")
        self.best = timed(routed, line)
        self.ceilings = Ceilings()
        self.solver = TimetableMilp(line)

    def run(self, reroute: bool, fit_period: bool, limits: Limits) -> tuple[Dispatch, Proof]:
        """Lateness, metres, the period and the finish; to ``fit_period``, the period comes second."""
        if not reroute:
            self._hold("metres")
        lateness_s = self._least_lateness(limits.part(0.6))
        if not fit_period:
            self._fewest_metres(limits.part(0.4))
        least_period_s = self._shortest_period(limits.part(0.5))
        period_s = max(self._score("leaving"), self.line.period_s)
        if fit_period or period_s == self.line.period_s:
            self.ceilings = replace(self.ceilings, leaving=period_s)
        if fit_period:
            self._fewest_metres(limits.part(0.5))
        finish_s = self._improve("finish", self._slots().finish_s(), limits)
        period_s = max(min(period_s, self._score("leaving")), self.line.period_s)
        return self.best, Proof(
            least_lateness_s=int(lateness_s),
            earliest_finish_s=self.line.opens_s + int(finish_s),
            period_s=int(period_s),
            least_period_s=int(least_period_s),
            any_routes=fit_period,
        )

    def _least_lateness(self, limits: Limits) -> float:
        least_s: float = self._slots().lateness_s() if self.best.late_s else 0
        if self.ceilings.metres > self.shortest_m:
            self.best = rerouted(self.best, self.line, least_s, limits.part(0.5))
        least_s = self._improve("lateness", least_s, limits)
        self._hold("lateness")
        return least_s

    def _fewest_metres(self, limits: Limits) -> None:
        self._improve("metres", self.shortest_m, limits)
        self._hold("metres")

    def _shortest_period(self, limits: Limits) -> float:
        period_s = self.line.period_s
        if self._score("leaving") <= period_s:
            return period_s
        slots = self._slots()
        period_s = max(period_s, slots.last_leaving_s())
        # Both bounds can often be met at once, and such tight limits make a small model.
        finish_s = slots.finish_s()
        both = replace(self.ceilings, leaving=period_s, finish=finish_s)
        found, _ = self.solver.best_under(both, "finish", finish_s, limits.part(0.3))
        self.best = found or self.best
        return self._improve("leaving", period_s, limits)

    def _improve(self, criterion: Criterion, least: float, limits: Limits) -> float:
        self.best, bound = self.solver.better(self.best, criterion, self.ceilings, least, limits)
        return bound

    def _score(self, criterion: Criterion) -> float:
        return score(self.best, self.line, criterion)

    def _hold(self, criterion: Criterion) -> None:
        self.ceilings = replace(self.ceilings, **{criterion: self._score(criterion)})

    def _slots(self) -> Slots:
        allowed = self.least_metres <= self.ceilings.metres + 1e-3
        return Slots(self.routing, self.line, allowed)
