"""Names in any script are readable in pictures, or the font to install is named."""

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
    ax = circulation.plot_stock(plan_of("\u210a"))
    ax.figure.canvas.draw()
    texts = [text for text in ax.figure.findobj(Text) if "\u210a" in text.get_text()]
    assert {len(text.get_fontfamily()) for text in texts} == {2}
    plt.close(ax.figure)


def test_without_a_font_a_warning_names_one(monkeypatch):
    monkeypatch.setattr("railgraph.results.fonts._installed", dict)
    with pytest.warns(UserWarning, match="install the font Noto Sans Vai"):
        plt.close(circulation.plot_stock(plan_of(RARE)).figure)
