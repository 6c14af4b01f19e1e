"""Unit types, and compositions written as text, for the planners that couple units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from railgraph.base.arrays import Floats, Ints
from railgraph.io.source import Source
from railgraph.io.table import Table

# The types of a train's units, from front to rear.
Train = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class UnitTypes:
    """What every table of units has. Only units of one family couple."""

    names: tuple[str, ...]
    carriages: Ints
    family: tuple[str, ...]
    price: Floats


def unit_names(table: Table) -> tuple[str, ...]:
    """The ids in a table of units."""
    names = table.ids("unit")
    for at, name in enumerate(names):
        if "+" in name:
            raise table.error(at, 'holds "+", which joins the units of a composition', "unit")
    return names


def read_unit_types(table: Table) -> UnitTypes:
    """Read the columns ``unit``, ``carriages``, ``family`` and ``price``."""
    return UnitTypes(
        names=unit_names(table),
        carriages=table.integers("carriages", least=1, most=1000),
        family=tuple(table.texts("family", blank=True)),
        price=table.numbers("price", counts=True),
    )


def train_text(units: Sequence[str], train: Sequence[int]) -> str:
    """A composition from front to rear, as ``VIRM4+VIRM6``."""
    return "+".join(units[unit] for unit in train)


def read_trains(table: Table, column: str, units: Sequence[str]) -> list[Train]:
    """A column of compositions; a blank is the empty one."""
    index = {name: at for at, name in enumerate(units)}
    trains = []
    for row, text in enumerate(table.texts(column, blank=True)):
        parts = [part.strip() for part in text.split("+")] if text else []
        if unknown := [part for part in parts if part not in index]:
            raise table.error(row, f'has the unknown unit "{unknown[0]}"', column)
        trains.append(tuple(index[part] for part in parts))
    return trains


def read_fleet(tables: Source, units: Sequence[str]) -> tuple[int, ...]:
    """The number of each unit type in a plan's table ``fleet``."""
    table = tables.table("fleet", ["unit", "units"])
    table.distinct("unit")
    unit = table.lookup("unit", units, "a unit type").tolist()
    counts = dict(zip(unit, table.integers("units").tolist(), strict=True))
    return tuple(counts.get(at, 0) for at in range(len(units)))


def fleet_text(units: Mapping[str, int]) -> str:
    """A fleet as ``12 × VIRM4, 3 × ICM3``."""
    return ", ".join(f"{count} × {unit}" for unit, count in units.items() if count) or "nothing"
