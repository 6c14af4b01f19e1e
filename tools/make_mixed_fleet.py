"""Writes the example ``mixed-fleet``: a made-up line that forks, with trains that split and join."""

from collections.abc import Iterator, Sequence

from example_tables import Row, clock, folder_of, write

FOLDER = folder_of("mixed-fleet")
# Each has a letter for its trains, its km and minutes from Junction, and its share of the riders.
BRANCHES = {"Hillside": ("H", 22, 24, 0.55), "Lakeside": ("L", 17, 19, 0.45)}
TRUNK_KM = 34
TRUNK_MIN = 32
# By hour, the seats that a train needs toward Harbour, and away from it.
INWARD = {6: 300, 7: 520, 8: 430, 9: 260, 16: 240, 17: 250}
OUTWARD = {7: 230, 15: 280, 16: 420, 17: 510, 18: 370}
QUIET = 200


def service(name: str, ends: Sequence[str], leaves: int, takes: int, km: int, seats: float) -> Row:
    """A row of the table, up to its longest train. The branches have short platforms."""
    longest_m = 210 if "Harbour" in ends else 140
    times = (clock(leaves), clock(leaves + takes))
    return (name, *ends, *times, km, "two-car|three-car", round(seats, -1), longest_m)


def hourly(hour: int) -> Iterator[Row]:
    """A train that joins at Junction for Harbour, and one from there that splits."""
    inward = INWARD.get(hour, QUIET)
    outward = OUTWARD.get(hour, QUIET)
    joins = 60 * hour + 20
    splits = 60 * hour + 10 + TRUNK_MIN
    parts = "+".join(f"{letter}{hour}o" for letter, *_ in BRANCHES.values())
    yield (*service(f"T{hour}i", ("Junction", "Harbour"), joins, TRUNK_MIN, TRUNK_KM, inward), "")
    trunk = service(
        f"T{hour}o", ("Harbour", "Junction"), splits - TRUNK_MIN, TRUNK_MIN, TRUNK_KM, outward
    )
    yield (*trunk, parts)
    for end, (letter, km, minutes, share) in BRANCHES.items():
        leaves = joins - 4 - minutes
        coming = service(
            f"{letter}{hour}i", (end, "Junction"), leaves, minutes, km, int(0.7 * share * inward)
        )
        yield (*coming, f"T{hour}i")
        going = service(
            f"{letter}{hour}o",
            ("Junction", end),
            splits + 4,
            minutes,
            km,
            int(0.7 * share * outward),
        )
        yield (*going, "")


def peak_extras() -> Iterator[Row]:
    """Between Junction and Harbour only, on the half hour."""
    for hour in (6, 7, 8, 16, 17, 18):
        inward = 0.8 * INWARD.get(hour, QUIET) if hour < 12 else 100
        outward = 0.8 * OUTWARD.get(hour, QUIET) if hour > 12 else 100
        run = (TRUNK_MIN, TRUNK_KM)
        yield (
            *service(f"X{hour}i", ("Junction", "Harbour"), 60 * hour + 50, *run, int(inward)),
            "",
        )
        yield (
            *service(f"X{hour}o", ("Harbour", "Junction"), 60 * hour + 40, *run, int(outward)),
            "",
        )


def main() -> None:
    """Write all tables."""
    services = [*(row for hour in range(6, 22) for row in hourly(hour)), *peak_extras()]
    header = "service origin destination departure arrival km pool seats max_length_m continues_as"
    write(FOLDER, "services", header, sorted(services, key=lambda row: str(row[3])))
    branches = [("Junction", end, km, minutes - 4) for end, (_, km, minutes, _) in BRANCHES.items()]
    write(FOLDER, "links", "from to km minutes", [("Harbour", "Junction", TRUNK_KM, 26), *branches])
    types = [("two-car", "dmu", 130, 46, 292_000, 1.9), ("three-car", "dmu", 205, 69, 401_500, 2.7)]
    write(FOLDER, "pools", "pool family seats length_m cost_per_year cost_per_km", types)
    stations = [
        ("Harbour", "", 420, "", "yes"),
        ("Junction", 4, "", "", "yes"),
        ("Hillside", "", 140, 600, "no"),
        ("Lakeside", "", 140, "", "no"),
    ]
    write(FOLDER, "stations", "station places length_m max_wait_min coupling", stations)
    depots = [("Harbour Depot", "Harbour", 420), ("Junction Sidings", "Junction", 350)]
    write(FOLDER, "depots", "depot station length_m", depots)
    write(FOLDER, "period", "days", [(1,)])


if __name__ == "__main__":
    main()
