"""A result as a fragment of HTML, for notebooks."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl


def fragment(title: str, figures: Mapping[str, str], tables: Mapping[str, pl.DataFrame]) -> str:
    """The summary, and the head of each table folded away."""
    heads = "".join(_table(name, table, 10) for name, table in tables.items())
    return f"<div><strong>{escape(title)}</strong>{_figures(figures)}{heads}</div>"


def _figures(figures: Mapping[str, str]) -> str:
    style = 'style="text-align:left;white-space:pre-wrap"'
    rows = (
        f"<tr><th {style}>{escape(label)}</th><td {style}>{escape(text)}</td></tr>"
        for label, text in figures.items()
    )
    return f"<table>{''.join(rows)}</table>"


def _table(name: str, table: pl.DataFrame, most: int) -> str:
    sides = ["right" if kind.is_numeric() else "left" for kind in table.dtypes]

    def row(tag: str, cells: tuple[object, ...]) -> str:
        marked = (
            f'<{tag} style="text-align:{side}">{_cell(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{''.join(marked)}</tr>"

    body = "".join(row("td", cells) for cells in table.head(most).iter_rows())
    size = f"first {most:,} of {len(table):,}" if len(table) > most else f"{len(table):,}"
    noun = "row" if len(table) == 1 else "rows"
    return (
        f"<details><summary>{escape(name)} ({size} {noun})</summary>"
        '<div style="overflow:auto;max-height:32rem">'
        f"<table><thead>{row('th', tuple(table.columns))}</thead>{body}</table></div></details>"
    )


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.3f}".rstrip("0").rstrip(".")
    return "" if value is None else escape(str(value))
