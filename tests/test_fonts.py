"""Names in any script are readable in pictures, or the font to install is named."""

import base64
import re

import matplotlib.pyplot as plt
import pytest
from matplotlib.text import Text
from railgraph import circulation

# A syllable of Vai, for which no common installation has a font.
RARE = "\ua516"


def plan_of(name):
    there = {"train": "1", "from": name, "to": "B", "departure": "6:00", "arrival": "7:00"}
    back = {"train": "2", "from": "B", "to": name, "departure": "8:00", "arrival": "9:00"}
    legs = [leg | {"seats": 1} for leg in (there, back)]
    units = [{"unit": "u", "carriages": 1, "price": 1, "seats": 9}]
    return circulation.solve(circulation.read({"legs": legs, "units": units}))


def test_a_letter_that_the_default_font_lacks_is_taken_from_another():
    # matplotlib ships this letter in its mathematical fonts only.
    ax = circulation.plot(plan_of("\u210a"))
    ax.figure.canvas.draw()
    texts = [text for text in ax.figure.findobj(Text) if "\u210a" in text.get_text()]
    assert {len(text.get_fontfamily()) for text in texts} == {2}
    plt.close(ax.figure)


def test_without_a_font_the_report_keeps_the_text_and_names_one(tmp_path, monkeypatch):
    monkeypatch.setattr("railgraph.results.fonts._installed", dict)
    with pytest.warns(UserWarning, match="install the font Noto Sans Vai") as caught:
        plan_of(f"<b>{RARE}").save(tmp_path)
    assert len(caught) == 1
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Noto Sans Vai" in page
    picture = base64.b64decode(re.search(r'svg\+xml;base64,([^"]+)', page)[1]).decode()
    assert f"&lt;b&gt;{RARE}" in picture
