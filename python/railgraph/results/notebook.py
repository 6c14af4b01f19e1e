"""Results as HTML: a self-contained report, and a fragment for notebooks."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable, Mapping
from html import escape
from importlib.util import find_spec
from typing import TYPE_CHECKING

from railgraph.results.fonts import FontWarning, foreign_letters

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff;
       max-width: 68rem; margin: 2rem auto; padding: 0 1rem }
h2, summary { font-size: 1.1rem; font-weight: 600; margin: 1.4rem 0 .4rem }
summary { cursor: pointer }
img { max-width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #dde2e8; vertical-align: top }
thead th { position: sticky; top: 0; background: #eef1f5 }
"""


def document(
    title: str,
    figures: Mapping[str, str],
    pictures: Mapping[str, Callable[[Axes], object]],
    tables: Mapping[str, pl.DataFrame],
) -> str:
    """One page that needs no other file, no script and no network."""
    if find_spec("matplotlib"):
        drawn = _pictures(pictures)
    elif pictures:
        drawn = "<p>Install railgraph with its <code>plot</code> extra to get pictures here.</p>"
    else:
        drawn = ""
    folded = "".join(_table(name, table, 1000) for name, table in tables.items())
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style><h1>{escape(title)}</h1>"
        f"{_figures(figures)}{drawn}{folded}</html>"
    )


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


def _pictures(pictures: Mapping[str, Callable[[Axes], object]]) -> str:
    """The pictures, and once what font is missing."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FontWarning)
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        drawn = "".join(_picture(caption, draw) for caption, draw in pictures.items())
    for category, message in {each.category: str(each.message) for each in caught}.items():
        warnings.warn(message, category, stacklevel=2)
        if category is FontWarning:
            drawn += f"<p>If names show as boxes: {escape(message)}.</p>"
    return drawn


def _picture(caption: str, draw: Callable[[Axes], object]) -> str:
    """A PNG; or, for other scripts, an SVG whose text the browser sets in its own fonts."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10.5, 6), layout="constrained")
    ax = figure.add_subplot()
    image = io.BytesIO()
    draw(ax)
    if foreign_letters(ax):
        kind = "svg+xml"
        with rc_context({"svg.fonttype": "none", "svg.hashsalt": "railgraph"}):
            figure.savefig(image, format="svg", metadata={"Creator": None, "Date": None})
    else:
        kind = "png"
        figure.savefig(image, format="png", dpi=110, metadata={"Software": None})
    source = f"data:image/{kind};base64,{base64.b64encode(image.getvalue()).decode()}"
    return f'<h2>{escape(caption)}</h2><img alt="{escape(caption)}" src="{source}">'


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
