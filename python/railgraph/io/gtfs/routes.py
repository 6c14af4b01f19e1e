"""Which routes of a feed to plan, and which of them share trains."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools
from railgraph.base.validate import choice, names
from railgraph.base.wording import listing
from railgraph.errors import InputError
from railgraph.io.source import Source

_MODES = {
    0: "tram",
    1: "metro",
    2: "rail",
    3: "bus",
    4: "ferry",
    5: "cable tram",
    7: "funicular",
    12: "monorail",
}
# Extended route types, by the basic type they refine.
_EXTENDED = {
    **dict.fromkeys(range(100, 200), 2),
    **dict.fromkeys(range(300, 400), 2),
    **dict.fromkeys(range(400, 405), 1),
    405: 12,
    **dict.fromkeys(range(500, 700), 1),
    **dict.fromkeys(range(900, 1000), 0),
    **dict.fromkeys(range(1400, 1500), 7),
    1701: 5,
}
_RAIL = (0, 1, 2, 5, 7, 12)
PoolBy = str | Mapping[str, str]


@dataclass(frozen=True)
class Routes:
    """Each route's id, name, basic type and pool, and whether it is to be planned."""

    ids: Sequence[str]
    names: Sequence[str]
    modes: Sequence[int]
    pools: Sequence[str]
    chosen: Bools


def read_routes(
    feed: Source,
    routes: Sequence[str] | None,
    route_types: Sequence[int] | None,
    agencies: Sequence[str] | None,
    pool_by: PoolBy,
) -> Routes:
    """Routes and agencies go by id or by name. Only rail is taken, unless routes or types are named."""
    table = feed.table(
        "routes", ["route_id", "route_type"], ["agency_id", "route_short_name", "route_long_name"]
    )
    ids = table.ids("route_id")
    short = table.texts("route_short_name", blank=True)
    long = table.texts("route_long_name", blank=True)
    types = table.integers("route_type").tolist()
    modes = [_EXTENDED.get(code, code) for code in types]
    owners = table.texts("agency_id", blank=True)
    titles: dict[str, str] = {}
    if agencies is not None or pool_by == "agency":
        titles = _agency_titles(feed)
    if len(titles) == 1:
        owners = [owner or next(iter(titles)) for owner in owners]

    chosen = np.isin(modes, _RAIL) | (routes is not None or route_types is not None)
    if routes is not None:
        chosen &= _matching("route", routes, ids, short, long)
    if route_types is not None:
        codes = [str(code) for code in types]
        basic_codes = [str(mode) for mode in modes]
        chosen &= _matching("route type", route_types, codes, basic_codes, either=True)
    if agencies is not None:
        owner_titles = [titles.get(owner, "") for owner in owners]
        chosen &= _matching("agency", agencies, owners, owner_titles)
    if not chosen.any():
        kinds = listing(sorted(set(types)))
        raise InputError(
            f"no route is left to plan; the feed's route types are {kinds}", table.name
        )

    by_type = [_MODES.get(code, f"type {code}") for code in types]
    if isinstance(pool_by, Mapping):
        pools = by_type
        for route, pool in pool_by.items():
            pools = np.where(
                _matching("route", [route], ids, short, long), str(pool), pools
            ).tolist()
    else:
        options = {"type": by_type, "route": list(ids), "agency": owners, "none": [""] * len(ids)}
        pools = options[choice("pool_by", pool_by, options)]
    called = [next(filter(None, each)) for each in zip(short, long, ids, strict=True)]
    return Routes(ids, called, modes, pools, chosen)


def _agency_titles(feed: Source) -> dict[str, str]:
    table = feed.optional("agency", ["agency_name"], ["agency_id"])
    ids = table.texts("agency_id", blank=True)
    return dict(zip(ids, table.texts("agency_name"), strict=True))


def _matching(
    what: str, wanted: object, ids: Sequence[str], *aliases: Sequence[str], either: bool = False
) -> Bools:
    found = np.zeros(len(ids), bool)
    for name in names(wanted):
        by_id = np.array(ids) == name
        by_alias = (np.array(aliases) == name).any(axis=0)
        if not (by_id | by_alias).any():
            pairs = zip(ids, aliases[0], strict=True)
            known = {each if alias in ("", each) else f"{each} ({alias})" for each, alias in pairs}
            raise InputError(
                f'the feed has no {what} "{name}"; it has {listing(sorted(known), 30)}'
            )
        found |= by_id if by_id.any() and not either else by_id | by_alias
    return found
