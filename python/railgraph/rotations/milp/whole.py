"""The formulation with all that an instance needs, and the rotations of its solutions."""

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.successors import Successors
from railgraph.rotations.milp.formulation import Formulation
from railgraph.rotations.milp.positions import Positions
from railgraph.rotations.milp.visits import count_visits
from railgraph.rotations.network.decoding import successors_of
from railgraph.rotations.network.whole import Network
from railgraph.solving.compiled import Compiled, Solution


class WholeModel(Formulation):
    """It counts the visits. With ``positions`` it also follows each unit."""

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        count_visits(self)
        self.positions: Positions | None = None

    @classmethod
    def by_links(cls, instance: Instance, limit: int) -> "WholeModel":
        """One that holds every rule. A :class:`LimitError` if it has more than so many connections."""
        model = cls(Network(instance, limit, all_links=True))
        if instance.resources:
            model.positions = Positions(model, limit)
        return model

    def successors(self, solution: Solution) -> Successors:
        """The rotations of a solution."""
        if self.positions:
            return self.positions.successors(solution)
        return successors_of(
            self.network, np.concatenate([solution.counts(it) for it in self.flows.values()])
        )

    def successors_at(self, compiled: Compiled, point: Floats) -> Successors:
        """The same for a whole point of the compiled model, which has no positions."""
        columns = np.concatenate([compiled.columns[flow.id] for flow in self.flows.values()])
        return successors_of(self.network, point[columns].round().astype(np.int64))
