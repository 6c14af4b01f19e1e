"""The probabilities of demand scenarios."""

from collections.abc import Sequence

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.errors import InputError
from railgraph.io.source import Source


def read_probabilities(tables: Source, scenarios: Sequence[str]) -> Floats:
    """From the optional table ``scenarios``; without it, all are equally likely."""
    table = tables.optional("scenarios", ["scenario", "probability"])
    if not len(table):
        return np.full(len(scenarios), 1 / len(scenarios))
    table.distinct("scenario")
    shares = np.zeros(len(scenarios))
    scenario = table.lookup("scenario", scenarios, "a scenario with demand")
    shares[scenario] = table.numbers("probability", positive=True, most=1)
    if not shares.all():
        unlisted = scenarios[int(shares.argmin())]
        raise InputError(f'scenario "{unlisted}" has no probability', table.name)
    if abs(shares.sum() - 1) > 0.011:
        raise InputError(f"the probabilities add up to {shares.sum():g}, not 1", table.name)
    return shares / shares.sum()
