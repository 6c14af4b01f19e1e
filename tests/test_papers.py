"""The quick parts of the report on the papers. `make papers` runs all of it."""

import polars as pl
from click.testing import CliRunner

from papers.__main__ import main
from papers.items import beside


def test_the_papers_numbers_stand_beside_ours_by_key():
    ours = pl.DataFrame({"lines": [None, 2.0, 3.0], "cost": [1, 2, 3], "extra": 0})
    theirs = pl.DataFrame({"lines": [3, None], "cost": [30, 10]})
    assert beside(ours, theirs, "lines").rows() == [(None, 1, 10), (2, 2, None), (3, 3, 30)]


def test_the_report_marks_its_data_and_holds_both_numbers(tmp_path):
    result = CliRunner().invoke(main, ["pods", "--out", str(tmp_path / "papers.html")])
    assert result.exit_code == 0
    page = (tmp_path / "papers.html").read_text("utf-8")
    assert page.count("on data fitted to the paper") == 2
    assert '<td>4.65</td><td class="printed">4.65</td>' in page
    assert "data:image/png" in page
