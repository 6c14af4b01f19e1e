"""Pod carriers on four stations."""

from collections.abc import Iterator

import polars as pl
from railgraph import example, pods

from papers.items import Data, Item, Paper, beside, printed, study_pictures


def items() -> Iterator[Item]:
    """In the paper's order."""
    study = pods.starts_study(pods.read(example("pods-four-stations")), [2, 3])
    remark = (
        "The paper sees no clear relation: a slight rise with two carriers and a slight fall with three. "
        "The empty times here differ for the reasons under Table A1, and so can the slopes."
    )
    title = "Figure 3: empty running against requests handled"
    yield Item(title, Data.FITTED, remark, pictures=study_pictures(study, 1))

    means = study.group_by("carriers", maintain_order=True).agg(pl.mean("handled", "empty_time"))
    quoted = pl.DataFrame({"carriers": [2, 3], "handled": [3.4, 4.65], "empty_time": [6.5, 10.05]})
    tables = {
        "Means": beside(means, quoted, "carriers"),
        "By start": beside(study, printed("pods-a1"), "carriers_at"),
    }
    remark = (
        "The requests are the paper's. Its link times are not published, so they were fitted to the "
        "numbers handled. Every row here is proven best in both aims. With two carriers the empty times "
        "agree to within a step. Its rows for three carriers are out of line with their labels: that for "
        "1,2,2 counts five requests and lists four, and there is none for 2,3,3."
    )
    yield Item("Table A1: every way to start", Data.FITTED, remark, tables)


PAPER = Paper(
    "pods",
    "Versluis and Saeednia (2025), Modelling Rail Carrier Assignment and Relocation in Multimodal "
    "Pod System.",
    items,
)
