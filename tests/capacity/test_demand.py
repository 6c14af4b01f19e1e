"""Demand as operators publish it."""

import pytest
from railgraph import InputError, capacity

DEMAND = {("A", "B"): 1200, ("B", "A"): 90, ("B", "C"): 40}


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "links.csv").write_text("from,to,km\nA,B,5\nB,C,5")
        (tmp_path / "demand.csv").write_text(text)
        return capacity.read(tmp_path, **options)

    return read


def demand(problem):
    rows = problem.tables()["demand"].select("origin", "destination", "passengers").rows()
    return {(origin, destination): count for origin, destination, count in rows if count}


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("from/to,A,B,C\nA,,1200,\nB,90,-,40", None),
        (",A,B,C,Total\nA,0,1200,0,1200\nB,90,0,40,130\nTotal,90,1200,40,1330", "holds totals"),
        (",A,B,C\nA,3,1200,0\nB,90,2,40", "5 passengers end where they start"),
        (',A,B,C\nA,,"1,200",\nB,90,,40', '"1,200" is read as 1200'),
        (";A;B;C\nA;;1.200;\nB;90;;40", '"1.200" is read as 1200'),
        ('From,To,Trips\nA,B,"1,200"\nB,A,90\nB,C,40\nTotal,,"1,330"', "row 5 holds totals"),
        ("Exit stations,Entry stations->\n,A,B\nA,,90\nB,1200,\nC,,40", "rows are destinations"),
        ("to \\ from,A,B\nA,,90\nB,1200,\nC,,40", "rows are destinations"),
        ("Destination,A,B,C\nA,,1200,\nB,90,,40", "rows are taken as origins"),
        ("Entry stations,Exit stations\n,A,B,C\nA,,1200,\nB,90,,40", None),
    ],
)
def test_each_form_gives_the_same_demand(read, text, note):
    problem = read(text)
    assert demand(problem) == DEMAND
    assert note in " ".join(problem.notes) if note else problem.notes == ()


def test_the_direction_is_stated_and_can_be_turned(read):
    text = ",A,B\nA,,90\nB,1200,\nC,,40"
    turned = read(text, matrix_rows="destinations")
    assert demand(turned) == DEMAND
    assert "rows are the destinations" in capacity.solve(turned).summary()
    assert demand(read(text)) == {(to, start): count for (start, to), count in DEMAND.items()}


def test_what_may_be_thousands_is_not_read_as_a_fraction_in_silence(read):
    problem = read("origin,destination,passengers\nA,B,1.200")
    assert problem.notes == ('demand.csv: passengers such as "1.200" is read as 1.2.',)


def test_a_heading_that_is_no_station_is_refused_or_left_out(read):
    text = ",a,b,c,Remarks\nA,,1200,,busy\nB,90,,40,"
    with pytest.raises(InputError, match='"Remarks" is not a station; --columns'):
        read(text)
    assert demand(read(text, columns={"Remarks": ""})) == DEMAND
