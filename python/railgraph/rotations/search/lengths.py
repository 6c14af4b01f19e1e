"""Cuts and joins rotations, and brings them within a limit. The kernel is ``annealing::cycles``."""

from typing import Literal

from railgraph.base.wording import counted
from railgraph.errors import LimitError, NoPlanError
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.successors import as_cycles, as_successors
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.search.annealing import Allowance, Annealer
from railgraph.solving.limits import Limits


class Lengths:
    """Exchanges that are to cost nothing have the ``allowance``, which says what else must not suffer."""

    def __init__(self, instance: Instance, allowance: Allowance, seed: int, limits: Limits) -> None:
        self._instance = instance
        self._allowance = allowance
        self._seed = seed
        self._limits = limits

    def patched(
        self, cycles: Cycles, aim: Literal["cut", "join"], most_units: int | None = None
    ) -> Cycles:
        """With every exchange of two units that does so for nothing."""
        if aim == "cut" and cycles.units.max() == 1:
            return cycles
        try:
            annealer = Annealer(self._instance, self._seed, self._allowance)
        except LimitError:
            return cycles
        start = as_successors(self._instance, cycles)
        outcome = annealer.with_lengths(start, aim, most_units, self._limits)
        return as_cycles(self._instance, outcome.successors) if outcome.is_valid else cycles

    def limited(self, cycles: Cycles, most_units: int) -> Cycles:
        """With so many units in a rotation at most."""
        start = as_successors(self._instance, cycles)
        annealer = Annealer(self._instance, self._seed)
        outcome = annealer.with_lengths(start, "limit", most_units, self._limits)
        found = as_cycles(self._instance, outcome.successors)
        if outcome.is_valid:
            return found
        days = self._instance.problem.days
        advice = f"one with up to {counted(found.units.max() * days, 'day')} was"
        lacking = "time" if self._limits.left <= 0 else "empty running, units or places to stand"
        raise NoPlanError(
            f"no plan was found whose rotations take at most {counted(most_units * days, 'day')}; "
            f"{advice}. Allow that, or more {lacking}",
            proven=False,
        )
