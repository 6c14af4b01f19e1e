"""The decisions of a pod plan: each carrier's steps, and what they achieve."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from railgraph.pods.problem import Problem, Settings, windows_of

ACTIONS = ("load", "run", "unload", "wait")


class Step(NamedTuple):
    """One action between two times and two stations; ``request`` is -1 with no pod on board."""

    action: str
    start: int
    end: int
    origin: int
    destination: int
    request: int


class Delivery(NamedTuple):
    """How a request is handled."""

    carrier: int
    pickup: int
    delivery: int
    late_steps: int


class Itineraries:
    """``steps`` are by carrier, and leave out the waiting."""

    def __init__(
        self, problem: Problem, settings: Settings, steps: Sequence[Sequence[Step]]
    ) -> None:
        self.problem = problem
        self.settings = settings
        self.steps = tuple(map(tuple, steps))

    @cached_property
    def deliveries(self) -> dict[int, Delivery]:
        """By request, for those that are loaded and unloaded."""
        windows = windows_of(self.problem)
        deliveries = {}
        for carrier, steps in enumerate(self.steps):
            pickups = {step.request: step.start for step in steps if step.action == "load"}
            for step in steps:
                if step.action == "unload" and step.request in pickups:
                    pickup = pickups[step.request]
                    late = max(pickup - int(windows.pickup_until[step.request]), 0)
                    late += max(step.end - int(windows.delivery_until[step.request]), 0)
                    deliveries[step.request] = Delivery(carrier, pickup, step.end, late)
        return deliveries

    @property
    def jobs(self) -> list[list[int]]:
        """Each carrier's requests, in order."""
        return [[step.request for step in own if step.action == "load"] for own in self.steps]

    @property
    def priority(self) -> float:
        """That of all requests handled."""
        return float(self.problem.priority[sorted(self.deliveries)].sum())

    @cached_property
    def empty_time(self) -> int:
        """The steps run without a pod."""
        runs = (step for own in self.steps for step in own if step.action == "run")
        return sum(run.end - run.start for run in runs if run.request < 0)

    @property
    def late_steps(self) -> int:
        """The steps by which windows are overrun."""
        return sum(delivery.late_steps for delivery in self.deliveries.values())

    @property
    def cost(self) -> float:
        """The empty running, and the lateness at its price."""
        return self.empty_time + self.settings.lateness_cost * self.late_steps

    def with_waits(self, carrier: int) -> Iterator[Step]:
        """The carrier's steps, with the gaps between them filled."""
        time = 0
        station = int(self.problem.start[carrier])
        aboard = -1
        for step in self.steps[carrier]:
            if step.start > time:
                yield Step("wait", time, step.start, station, station, aboard)
            yield step
            time = step.end
            station = step.destination
            aboard = -1 if step.action == "unload" else step.request
