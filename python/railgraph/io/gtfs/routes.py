"""Which routes of a feed to plan, and which of them share trains."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railgraph.base.arrays import Bools
from railgraph.base.validate import choice, names
from railgraph.base.wording import listing
from railgraph.errors import InputError
from railgraph.io.cells import key
from railgraph.io.headers import Wanted, find_header
from railgraph.io.parse import from_sheet
from railgraph.io.source import Source
from railgraph.io.table import Table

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
# The types whose trains are shared by all lines that meet.
_MAIN_LINE = (2, *range(100, 118))
_UNKNOWN = -1
_COLUMNS = (["route_id", "route_type"], ["agency_id", "route_short_name", "route_long_name"])
# Where a comma that is not in quotes may belong.
_FREE_TEXT = ("route_long_name", "route_desc", "route_short_name")
PoolBy = str | Mapping[str, str]


@dataclass(frozen=True)
class Routes:
    """Each route's id, name, basic type and pool, and whether it is to be planned.

    A route that goes ``by_track`` shares its pool only with those that it shares track with.
    ``unreadable`` has the error of each route whose row does not say what type it is.
    """

    ids: Sequence[str]
    names: Sequence[str]
    modes: Sequence[int]
    pools: Sequence[str]
    chosen: Bools
    by_track: Bools
    unreadable: Mapping[str, InputError]


def basic_type(code: int) -> int:
    """That which an extended route type refines."""
    return _EXTENDED.get(code, code)


def is_rail(code: int) -> bool:
    """Whether vehicles of this route type run on track."""
    return basic_type(code) in _RAIL


def read_routes(
    feed: Source,
    routes: Sequence[str] | None,
    route_types: Sequence[int] | None,
    agencies: Sequence[str] | None,
    pool_by: PoolBy,
) -> Routes:
    """Routes and agencies go by id or by name. Only rail is taken, unless routes or types are named."""
    table = _routes_table(feed)
    ids = table.texts("route_id")
    short = table.texts("route_short_name", blank=True)
    long = table.texts("route_long_name", blank=True)
    types = table.codes("route_type").tolist()
    modes = [*map(basic_type, types)]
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
    _refuse_unusable(table, chosen)

    by_type = [_MODES.get(code, f"type {code}") for code in types]
    if isinstance(pool_by, Mapping):
        pools = by_type
        for route, pool in pool_by.items():
            is_meant = _matching("route", [route], ids, short, long)
            pools = np.where(is_meant, str(pool), pools).tolist()
    else:
        unnamed = [""] * len(ids)
        options = {
            "track": by_type,
            "type": by_type,
            "route": ids,
            "agency": owners,
            "none": unnamed,
        }
        pools = options[choice("pool_by", pool_by, options)]
    called = [next(filter(None, each)) for each in zip(short, long, ids, strict=True)]
    by_track = np.isin(modes, _RAIL) & ~np.isin(types, _MAIN_LINE) & (pool_by == "track")
    return Routes(ids, called, modes, pools, chosen, by_track, _unreadable(table))


def _unreadable(table: Table) -> dict[str, InputError]:
    rows = np.flatnonzero(table.codes("route_type") == _UNKNOWN).tolist()
    return {
        table["route_id"].text(at): table.error(at, "is not a route type", "route_type")
        for at in rows
    }


def _refuse_unusable(table: Table, chosen: Bools) -> None:
    """There must be routes to plan, each with a type and an id of its own."""
    types = table.codes("route_type")
    table.refuse(
        (types == _UNKNOWN) & (chosen | ~chosen.any()), "route_type", "is not a route type"
    )
    if not chosen.any():
        kinds = listing(np.unique(types).tolist(), 30)
        raise InputError(
            f"no route is left to plan; the feed's route types are {kinds}", table.name
        )
    route = table["route_id"].codes
    table.take(np.isin(route, route[chosen])).distinct("route_id")


def _routes_table(feed: Source) -> Table:
    """Each row once. Names often hold a comma that is not in quotes, so such rows are mended."""
    table = feed.table("routes", *_COLUMNS, spare={"route_id": lambda _: True}, empty=True)
    if not len(table) and not table.overruns:
        raise InputError("it has a header but no rows", table.name)
    if table.overruns or (table.codes("route_type") == _UNKNOWN).any():
        sheet = feed.sheet("routes")
        wanted = Wanted(*_COLUMNS)
        header = [*map(key, find_header(sheet.rows, wanted).cells)]
        rows = [_mended(row, header) for row in sheet.rows]
        table = from_sheet(replace(sheet, rows=rows), wanted)
    return table.take(table.filled("route_id")).without_repeats()


def _mended(row: Sequence[str], header: Sequence[str]) -> Sequence[str]:
    """The row with its extra cells joined into a name, if that puts a number under ``route_type``."""
    extra = len(row) - len(header)
    type_at = header.index("route_type")
    if extra <= 0 or row[type_at].strip().isdecimal():
        return row
    for at in (header.index(name) for name in _FREE_TEXT if name in header):
        joined = [*row[:at], ", ".join(row[at : at + extra + 1]), *row[at + extra + 1 :]]
        if joined[type_at].strip().isdecimal():
            return joined
    return row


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
