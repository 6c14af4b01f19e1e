"""A network's links, for the planners in which they run both ways."""

from collections.abc import Sequence

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.io.table import Table


def station_names(stations: Table, links: Table) -> tuple[str, ...]:
    """The stations that are listed, or without such a list those that the links name."""
    if len(stations):
        return stations.ids("station")
    return tuple(
        dict.fromkeys(
            name
            for ends in zip(links.texts("from"), links.texts("to"), strict=True)
            for name in ends
        )
    )


def both_ways(links: Table, stations: Sequence[str]) -> tuple[Ints, Ints]:
    """Directed (from, to) pairs, and the row of each. A way back may have a row of its own."""
    links.distinct("from", "to")
    ends = np.column_stack(
        [links.lookup(end, stations, "a station") for end in ("from", "to")]
    ).astype(np.int64)
    links.refuse(ends[:, 0] == ends[:, 1], "to", "is also where the link starts")
    unlisted = np.flatnonzero(~np.isin(ends @ [1, len(stations)], ends @ [len(stations), 1]))
    return np.concatenate([ends, ends[unlisted, ::-1]]), np.append(np.arange(len(ends)), unlisted)
