"""What a table holds and railgraph does not read, or cannot, is said."""

import networkx as nx
import pytest
import railgraph
from railgraph import InputError, example, graph, rakes, rotations

from tests.support import fault, notes_of, table

HEADER = "service origin destination departure arrival"


def test_one_note_names_the_ignored_columns_of_every_table():
    assert rotations.read(fault("unknown-columns")).notes == (
        "2 columns are not read: platform_length in services.csv; owner in depots.csv.",
    )
    assert (
        rotations.read(fault("unknown-columns"), columns={"owner": "", "platform_length": ""}).notes
        == ()
    )


@pytest.mark.parametrize(
    ("planner", "name"),
    [
        ("rakes", "suburban"),
        ("rotations", "regional-week"),
        ("fleet", "line-3500"),
        ("circulation", "intercity"),
        ("deadhead", "chongqing-line-3"),
        ("pods", "pods-four-stations"),
        ("capacity", "north-holland"),
    ],
)
def test_so_it_is_in_every_planner(planner, name):
    read = getattr(railgraph, planner).read
    problem = read(example(name))
    tables = {key: frame.to_dict(as_series=False) for key, frame in problem.tables().items()}
    assert "not read" not in notes_of(problem) + notes_of(read(tables))
    key, first = next(iter(tables.items()))
    first["owner"] = [""] * len(next(iter(first.values())))
    assert f"1 column is not read: owner in {key}." in read(tables).notes


def test_an_error_cell_is_no_station():
    with pytest.raises(InputError, match=r'row \d: \w+ "#N/A" is a spreadsheet\'s error value'):
        rakes.read(fault("error-cells") / "timetable.xlsx")


@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!", "#NV"])
def test_nor_is_it_once_saved_as_csv(tmp_path, error):
    path = tmp_path / "services.csv"
    path.write_text(f"{HEADER.replace(' ', ',')},route\ns,A,{error},8:00,9:00,")
    with pytest.raises(InputError, match=f'row 2: destination "{error}"'):
        rakes.read(path)
    path.write_text(f"service,s1\nA,8:00\n{error},9:00")
    with pytest.raises(InputError, match=f'"{error}"'):
        rakes.read(path)
    path.write_text(f"{HEADER.replace(' ', ',')},route\ns,A,B,8:00,9:00,{error}")
    assert "is read as text" in notes_of(rakes.read(path))


@pytest.mark.parametrize("name", ["#N/A", "s_x000D_"])
def test_a_saved_plan_with_such_an_id_still_opens(tmp_path, name):
    rakes.solve(rakes.read(table(HEADER, (name, "A", "B", "8:00", "9:00")))).save(
        tmp_path / "p.xlsx"
    )
    assert railgraph.load(tmp_path / "p.xlsx").rakes == [[name]]


def test_a_line_break_leaves_no_escape_in_a_name():
    problem = rakes.read(fault("escaped-return") / "timetable.xlsx")
    assert (rakes.solve(problem).fleet, problem.stations) == (1, ("Alder", "Birch"))


def test_a_workbook_may_count_from_1904():
    problem = rakes.read(fault("dates-1904") / "timetable.xlsx")
    assert problem.tables()["services"]["arrival"].to_list() == ["23:40:00", "24:20:00"]


@pytest.mark.parametrize(("planner", "name"), [("capacity", "demand"), ("pods", "requests")])
def test_made_up_riders_keep_to_stations_where_they_may_get_on_and_off(tmp_path, planner, name):
    railgraph.derive(planner, fault("no-boarding"), tmp_path)
    rows = getattr(railgraph, planner).read(tmp_path).tables()[name]
    assert {*rows["origin"], *rows["destination"]} == {"A", "C"}


def test_the_nodes_of_a_networkx_graph_are_not_read_as_arcs():
    ring = nx.cycle_graph([(0, 0), (0, 1), (1, 1), (1, 0)], nx.DiGraph)
    with pytest.raises(InputError, match="networkx"):
        graph.simple_cycles(ring)
