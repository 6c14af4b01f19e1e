"""The time-space picture of a pod plan."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railgraph.results.axes import axes, label, label_rows, side_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railgraph.pods.plan import Plan


def plot(plan: Plan, ax: Axes | None = None) -> Axes:
    """Each carrier's path: heavy with a pod on board, dashed on an empty run."""
    from matplotlib.collections import LineCollection
    from scipy.sparse import csgraph, csr_array

    ax = axes(ax)
    problem = plan.problem
    size = len(problem.stations)
    few = len(problem.carriers) <= 10
    # Depth first from a far end, so that neighbours on a line are neighbours on the axis.
    track = csr_array(
        (problem.link_time, tuple(problem.links.T.astype(np.int32))), shape=(size, size)
    )
    reached = csgraph.depth_first_order(
        track, int(problem._travel.sum(axis=1).argmax()), return_predecessors=False
    )
    row = np.argsort([*reached, *np.setdiff1d(np.arange(size), reached)])
    for carrier, name in enumerate(problem.carriers):
        shift = 0.25 * ((carrier + 0.5) / len(problem.carriers) - 0.5)
        colour = f"C{carrier % 10}"
        steps = list(plan._with_waits(carrier))
        lines = [
            [(s.start, row[s.origin] + shift), (s.end, row[s.destination] + shift)] for s in steps
        ]
        widths = [(2.4 if few else 1.4) if step.request >= 0 else 0.7 for step in steps]
        styles = ["--" if step.request < 0 and step.action == "run" else "-" for step in steps]
        ax.add_collection(
            LineCollection(lines, colors=colour, linewidths=widths or 1, linestyles=styles or "-")
        )
        ax.plot(
            0,
            row[problem.start[carrier]] + shift,
            "o",
            color=colour,
            ms=4,
            label=label(name) if few else None,
        )
        for step in (step for step in steps if step.action == "load" and plan.handled <= 40):
            ax.annotate(
                label(problem.requests[step.request]),
                (step.start, row[step.origin] + shift),
                (0, 4),
                textcoords="offset points",
                fontsize=8,
            )
    for width, style, name in [
        (2.4, "-", "with a pod"),
        (0.7, "--", "empty run"),
        (0.7, "-", "waiting"),
    ]:
        ax.plot([], [], color="k", lw=width, ls=style, label=name)
    ax.autoscale()
    label_rows(ax, np.sort(row), [problem.stations[at] for at in np.argsort(row)])
    ax.grid(axis="y", color="0.93")
    ax.set(xlabel="step", axisbelow=True)
    side_legend(ax)
    return ax
