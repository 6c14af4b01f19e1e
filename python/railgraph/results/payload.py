"""A report's tables and charts as the JSON that its script reads."""

import dataclasses
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from railgraph.io.write import Columns
from railgraph.results.charts import Charts, Front, Series

# A browser takes several seconds for so many. The CSV files beside the page have all.
MOST_ROWS = 250_000
_ARRAYS = ("x", "y", "offsets", "size", "rows", "trains", "marks", "copies", "shifts")


def payload(tables: Mapping[str, Columns], charts: Charts) -> str:
    """JSON that can stand in a script element, whatever the texts in it are."""
    content = {
        "tables": {name: _table(columns) for name, columns in tables.items()},
        "charts": [
            _plain(chart) | {"isFront": isinstance(chart, Front)} for chart in charts.charts
        ],
        "column": charts.column,
        "trains": list(charts.trains),
    }
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return text.replace("<", "\\u003c").replace(">", "\\u003e").replace("&", "\\u0026")


def _table(columns: Columns) -> dict[str, Any]:
    rows = max(map(len, columns.values()), default=0)
    return {
        "rows": min(rows, MOST_ROWS),
        "total": rows,
        "columns": [_column(name, cells[:MOST_ROWS]) for name, cells in columns.items()],
    }


def _column(name: str, cells: Sequence[Any]) -> dict[str, Any]:
    """Distinct values, and each row's among them."""
    known: dict[Any, int] = {}
    values = cells.tolist() if isinstance(cells, np.ndarray) else cells
    codes = [known.setdefault(value, len(known)) for value in values]
    numeric = all(type(value) in (int, float) or value is None for value in known)
    return {"name": name, "numeric": numeric, "values": list(map(_cell, known)), "codes": codes}


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return value
    if math.isfinite(value):
        return float(f"{value:.10g}")
    return None if math.isnan(value) else str(value)


def _plain(value: Any) -> Any:
    if isinstance(value, Series):
        return _series(value)
    if dataclasses.is_dataclass(value):
        return {name: _plain(each) for name, each in vars(value).items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def _series(series: Series) -> dict[str, Any]:
    content = {name: value for name, value in vars(series).items() if value is not None}
    for name in content.keys() & _ARRAYS:
        numbers = np.nan_to_num(np.asarray(content[name], float), posinf=0, neginf=0).round(3)
        content[name] = (numbers.astype(np.int64) if (numbers % 1 == 0).all() else numbers).tolist()
    if isinstance(series.table, Mapping):
        content["table"] = _table(series.table)
    if series.labels:
        content["labels"] = _table(series.labels)
    return content
