"""The report: one page of HTML, without scripts, that holds its pictures."""

import base64
from collections.abc import Mapping, Sequence
from html import escape

import polars as pl

from papers.items import PRINTED, Item, Paper

_STYLE = """
body { font: 15px/1.45 sans-serif; color: #1c2430; max-width: 78rem; margin: 2rem auto; padding: 0 1rem }
p { max-width: 52rem }
h2 { margin-top: 3rem; border-bottom: 2px solid #1c2430 }
h3 { margin: 2.2rem 0 0.3rem; break-after: avoid }
.data { font: 13px sans-serif; padding: 2px 8px; margin-left: 8px; border-radius: 9px; white-space: nowrap }
.PAPERS { background: #bfe8da } .FITTED { background: #fae3b0 } .SYNTHETIC { background: #dde1e7 }
.table { overflow: auto; max-height: 46rem; margin: 0.6rem 0 }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
caption { text-align: left; font-weight: bold }
th, td { padding: 2px 7px; text-align: right; border-bottom: 1px solid #e4e7ec }
td { white-space: nowrap }
th { position: sticky; top: 0; background: #fff; vertical-align: bottom }
.printed { background: #eef4fb; color: #00507d }
img { width: 38rem; max-width: 100% }
@media print { .table { max-height: none } }
"""
_INTRODUCTION = (
    "Every table and figure of results in the five papers behind railgraph, as railgraph computes it. "
    "Blue columns hold the numbers that the paper prints. A mark beside each title says what it was "
    "computed on: numbers from synthetic data can be compared with the paper's in their pattern only."
)


def page(results: Mapping[Paper, Sequence[Item]], footer: str) -> str:
    """The whole document."""
    links = (f'<a href="#{paper.name}">{paper.name}</a>' for paper in results)
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        f"<title>The five papers</title><style>{_STYLE}</style>",
        f"<h1>The five papers</h1><p>{_INTRODUCTION}</p><p>{' · '.join(links)}</p>",
    ]
    for paper, items in results.items():
        parts.append(
            f'<h2 id="{paper.name}">{paper.name.title()}</h2><p>{escape(paper.source)}</p>'
        )
        parts += map(_item, items)
    return "\n".join([*parts, f"<hr><p>{escape(footer)}</p></html>"])


def _item(item: Item) -> str:
    mark = f'<span class="data {item.data.name}">{item.data.value}</span>'
    parts = [f"<h3>{escape(item.title)}{mark}</h3><p>{escape(item.remark)}</p>"]
    parts += [_table(caption, table) for caption, table in item.tables.items()]
    for png in item.pictures:
        address = f"data:image/png;base64,{base64.b64encode(png).decode()}"
        parts.append(f'<img alt="{escape(item.title)}" src="{address}">')
    return "\n".join(parts)


def _table(caption: str, table: pl.DataFrame) -> str:
    is_printed = [name.endswith(PRINTED) for name in table.columns]

    def row(tag: str, cells: Sequence[str]) -> str:
        marks = (' class="printed"' if theirs else "" for theirs in is_printed)
        pairs = zip(marks, cells, strict=True)
        return "<tr>" + "".join(f"<{tag}{mark}>{escape(cell)}</{tag}>" for mark, cell in pairs)

    names = [name.removesuffix(PRINTED).replace("_", " ") for name in table.columns]
    if not all(is_printed):
        names = [
            "paper" if theirs else name for name, theirs in zip(names, is_printed, strict=True)
        ]
    rows = [row("th", names), *(row("td", list(map(_cell, each))) for each in table.iter_rows())]
    return f'<div class="table"><table><caption>{escape(caption)}</caption>{"".join(rows)}</table></div>'


def _cell(value: object) -> str:
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float):
        return str(value)
    if 1e-9 < abs(value) < 0.01:
        return f"{value:.1g}"
    decimals = 0 if abs(value) >= 10_000 else 1 if abs(value) >= 10 else 2
    text = f"{round(value, decimals) + 0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
