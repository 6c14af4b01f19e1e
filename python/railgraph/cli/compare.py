"""``railgraph compare``."""

from pathlib import Path

import click

from railgraph.cli.options import OUTPUT, check_out, declare
from railgraph.cli.output import emit

_PLANS = click.Argument(
    ["plans"], metavar="PLAN PLAN...", nargs=-1, required=True, type=click.Path(path_type=Path)
)


@declare(_PLANS, *OUTPUT, example="compare plan other-plan.xlsx --out both")
def command(plans: tuple[Path, ...], as_json: bool = False, out: Path | None = None) -> None:
    """Set saved plans of one planner side by side: their figures, and what changed from the first."""
    from railgraph import compare

    if out is not None:
        check_out(out, ["figures", "settings", "input", "changes"])
    emit(compare(plans), as_json, out)
