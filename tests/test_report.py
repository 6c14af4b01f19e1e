"""The report, in Chromium."""

import json
import re
import shutil

import polars as pl
import pytest
import railgraph
from railgraph import compare, example, rakes, rotations
from railgraph.io.cells import parse_time

from tests.browser import new_page, opened, pixel_of, settle, shown
from tests.support import real, table

MARKUP = "</script><img src=x onerror=alert(1)>$$a$$<!--"
CHARTS = {
    "rotations": ["Rotations", "Time and distance", "Map", "Depots", "Slack"],
    "circulation": ["Duties", "Time and distance", "Map", "Stock at the stations"],
    "fleet": ["Service network", "Compositions along a line", "Circulations", "Map"],
    "deadhead": ["Time and distance", "Map", "Empty metres by service"],
    "capacity": ["Capacity and utilisation", "Demand", "Trips"],
    "pods": ["Carriers", "Time and space", "Map"],
}


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    """The bundled one, with markup in a station's name and a route's."""
    folder = shutil.copytree(example("city-feed"), tmp_path_factory.mktemp("report") / "feed")
    for name, text in (("stops.txt", "Westhaven"), ("routes.txt", "East")):
        (folder / name).write_text((folder / name).read_text().replace(text, MARKUP))
    return folder


def column(page, title, name):
    headings = page.locator(f"#table-{title} thead button").all_inner_texts()
    return page.locator(
        f"#table-{title} td:nth-child({headings.index(name) + 1})"
    ).all_inner_texts()


def embedded(folder):
    page = (folder / "report.html").read_text("utf-8")
    return json.loads(re.search(r'id="data">(.*?)</script>', page)[1])


@pytest.mark.parametrize("planner", CHARTS)
def test_each_planners_report_draws_and_follows(browser, feed, tmp_path, planner):
    module = getattr(railgraph, planner)
    problem = module.read(railgraph.derive(planner, feed, tmp_path / "in", routes=["r1"]))
    plan = module.solve(problem, gap=0.05)
    plan.save(tmp_path / "out")
    with opened(browser, tmp_path / "out") as page:
        assert page.locator("h2").all_inner_texts() == [*CHARTS[planner], *plan.tables()]
        assert "proven" in page.inner_text(".verdict")
        assert "placeholder" in page.inner_text(".notes")
        if planner != "capacity":
            page.select_option("#follow select", index=1)
            settle(page)
            assert page.evaluate("figures[0].series.some((each) => each.followed().length)")
        assert page.locator("img").count() == 0
        assert MARKUP in page.inner_text("main")


def test_hover_click_zoom_filter_sort_and_print(browser, feed, tmp_path):
    plan = rakes.solve(rakes.read(feed), turnaround_s=300)
    plan.save(tmp_path)
    first = plan.rakes[0]
    with opened(browser, tmp_path) as page:
        # Train 1101 runs from 05:02 to 05:46.
        at = pixel_of(page, 0, 5.4 * 3600, 0)
        page.mouse.move(*at)
        assert f"train_number\n1101\norigin\ns01\norigin_name\n{MARKUP}" in page.inner_text("#tip")
        page.mouse.click(*at)
        assert column(page, "assignments", "service") == first[:12]
        assert "the followed train" in page.inner_text("main")
        page.get_by_role("button", name="Show all").click()

        page.mouse.move(*pixel_of(page, 0, 7 * 3600, 1))
        page.mouse.down()
        page.mouse.move(*pixel_of(page, 0, 9 * 3600, 5), steps=4)
        page.mouse.up()
        assert page.evaluate("figures[0].ranges.x") == pytest.approx([7 * 3600, 9 * 3600], abs=200)

        section = page.locator("#table-assignments")
        section.get_by_label("Filter departure").fill(">= 22:30")
        section.get_by_label("Search all columns").fill("northWOOD")
        for _ in range(2):
            section.get_by_role("button", name="arrival").click()
        assert column(page, "assignments", "arrival") == ["23:20:00", "23:13:00"]
        assert "of 2 (176 in all)" in section.inner_text()
        assert (page.locator("img").count(), page.pdf()[:4]) == (0, b"%PDF")


def test_a_point_of_a_front_shows_its_settings(browser, cli, tmp_path):
    grid = [
        "--turnaround",
        "0,30min",
        "--max-wait",
        "inf",
        "--max-deadhead-km",
        "0",
        "--deadhead-speed-kmh",
        "40",
    ]
    cli("sweep", example("city-feed"), *grid, "--out", tmp_path)
    slow = pl.read_csv(tmp_path / "rows.csv").filter(turnaround_s=1800).row(0, named=True)
    with opened(browser, tmp_path) as page:
        page.mouse.click(*pixel_of(page, 0, slow["fleet"], slow["longest_wait_s"]))
        assert "turnaround_s\n1,800\nmax_wait_s\ninf" in page.inner_text(".details")
        page.get_by_label("Up").select_option("km_std")
        page.get_by_label("Show").first.select_option("max_wait_s")


def test_a_study_without_any_plan_has_a_report(browser, cli, tmp_path):
    cli(
        "deadhead",
        example("chongqing-line-3"),
        "--study",
        "period",
        "--values",
        "9min",
        "--out",
        tmp_path,
    )
    with opened(browser, tmp_path) as page:
        assert "1 are proven to have no plan" in page.inner_text(".verdict")


def test_new_yorks_week_is_whole_and_its_labels_keep_apart(browser, tmp_path):
    week = railgraph.rotations.read(real("gtfs/nyc_subway_2018.zip"))
    railgraph.rotations.solve(week, turnaround_s=180).save(tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 15e6
    with opened(browser, tmp_path) as page:
        assert "of 43,235" in page.inner_text("#table-rotations .count")
        page.select_option("#follow select", index=400)
        settle(page)
        assert "Rows 384 to 415 of 477" in page.inner_text("main")
        assert page.evaluate("figures[0].layers[1].all.data_source.data.top.some((y) => y > 414)")
        boxes = page.evaluate(
            """() => {
              const { x, y, text, align, offset } = figures[2].labels.data;
              const to = figures[2].toPixel();
              return text.map((name, at) => {
                const left = to.x(x[at]) + offset[at] - (align[at] === "right") * textWidth(name);
                return [left, left + textWidth(name), to.y(y[at])];
              });
            }"""
        )
    assert len(boxes) > 20
    for at, (left, right, middle) in enumerate(boxes):
        assert all(left > r or right < l or abs(middle - m) > 12 for l, r, m in boxes[:at])  # noqa: E741


def test_the_data_is_whole_and_cannot_end_its_script(tmp_path):
    legs = [(f"{MARKUP}{at}", "a", "a", 60 * at, 60 * at + 30) for at in range(1500)]
    rakes.solve(rakes.read(table("service origin destination departure arrival", *legs))).save(
        tmp_path
    )
    assert MARKUP not in (tmp_path / "report.html").read_text("utf-8")
    _, services, *_ = embedded(tmp_path)["tables"]["assignments"]["columns"]
    assert [services["values"][code] for code in services["codes"]] == [leg[0] for leg in legs]


def test_the_verdict_claims_only_what_is_proven(tmp_path):
    problem = rakes.read(example("city-feed"))
    best = rakes.solve(problem)
    best.save(tmp_path)

    def verdict(plan):
        plan.save(tmp_path / "again")
        return re.search(
            r'"verdict">(.*?)<', (tmp_path / "again" / "report.html").read_text("utf-8")
        )[1]

    assert verdict(best).startswith(
        "This plan is proven best. Under these rules, the number of rakes cannot be below"
    )
    assert "has not been checked" in verdict(rakes.read_plan(problem, best.rakes))
    rows = pl.read_csv(tmp_path / "assignments.csv", infer_schema=False)
    rows.with_columns(rake=pl.Series(["spare", *rows["rake"][1:]])).write_csv(
        tmp_path / "assignments.csv"
    )
    assert "proven to be within" in verdict(railgraph.load(tmp_path))
    rows.with_columns(rake=pl.lit("1")).write_csv(tmp_path / "assignments.csv")
    assert "breaks a rule" in verdict(railgraph.load(tmp_path))


def test_shifts_simulations_comparisons_and_repairs_have_their_charts(browser, tmp_path):
    plan = rotations.solve(rotations.read(example("regional-week")), turnaround_s=300)
    closure = [{"event": "closed", "station": "Northgate", "end": "11:00"}]
    reports = {
        "What the shifts save": rakes.solve(
            rakes.read(example("suburban")), turnaround_s=300, shift_within_s=60
        ),
        "Punctuality": rotations.simulate(plan),
        "Figures that differ": compare([plan, rotations.solve(plan.problem)]),
        "The units from now on": rotations.repair(plan, closure, now="Tue 08:30"),
    }
    with new_page(browser) as page:
        for title, report in reports.items():
            report.save(tmp_path / title)
            with shown(page, tmp_path / title):
                assert page.get_by_role("heading", name=title, exact=True).count() == 1


def test_bars_have_their_labels_and_lines_go_through_the_calls(browser, feed, tmp_path):
    railgraph.rotations.solve(railgraph.rotations.read(feed)).save(tmp_path / "first")
    railgraph.load(tmp_path / "first").save(tmp_path / "out")
    with opened(browser, tmp_path / "out") as page:
        page.evaluate("figures[0].zoomTo({...figures[0].ranges, x: [5 * 3600, 9 * 3600]})")
        settle(page)
        labels = page.evaluate("[...figures[0].barLabels.data.text]")
        assert any(re.fullmatch(r"\w+ 05:02  1101  05:46 AIR", label) for label in labels)
        page.evaluate("figures[0].goToDay(0)")
        settle(page)
        assert "1101" in page.evaluate("[...figures[0].barLabels.data.text]")
        lines = "figures[1].series.flatMap((it) => it.all.map((mark) => it.outline(mark)))"
        (first,) = [line for line in page.evaluate(lines) if line["x"][0] == 5 * 3600 + 120]
    calls = pl.read_csv(feed / "stop_times.txt").filter(trip_id="t001")
    assert {parse_time(time) for time in calls["arrival_time"]} <= set(first["x"])
    assert len(set(first["y"])) == len(calls)
