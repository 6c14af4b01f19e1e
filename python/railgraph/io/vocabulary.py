"""The words that planners use for railgraph's tables and columns."""

_TRAIN = (
    "service train trip service_id train_id trip_id service_no train_no trip_no service_number "
    "train_number trip_number train_nr headcode zug zugnummer zugnr zug_nr trein treinnummer tren"
)
_FROM = (
    "origin from from_station from_stop origin_station origin_stop start_station first_stop "
    "departure_station von van desde origine origen"
)
_TO = (
    "destination dest to to_station to_stop destination_station destination_stop end_station "
    "last_stop arrival_station nach naar vers hasta destino ziel"
)
_KM = "distance_km dist_km length_km kilometres kilometers kms"

# By column, the headings that can mean nothing else.
SYNONYMS = {
    "service": _TRAIN,
    "train": _TRAIN,
    "origin": _FROM,
    "from": _FROM,
    "destination": _TO,
    "to": _TO,
    "departure": "dep dept depart departs dep_time departure_time start_time leaves ab abfahrt "
    "vertrek salida",
    "arrival": "arr arrive arrives arr_time arrival_time end_time an ankunft aankomst arrivee llegada",
    "station": "stop station_name stop_name station_id stop_id location bahnhof gare estacion",
    "km": _KM,
    "passengers": "pax trips demand riders ridership journeys",
    "seats": "seat_count seats_needed seat_demand seating_capacity",
    "carriages": "cars coaches wagons",
    "price": "cost purchase_price unit_price",
    "unit": "unit_type train_type rolling_stock",
    "line": "line_id line_name route",
    "depot": "depot_id depot_name yard",
    "switch": "switch_id crossover turnback",
    "carrier": "carrier_id vehicle",
    "request": "request_id order",
    "direction": "dir",
    "minutes": "mins running_time_min run_time_min time_min travel_time_min",
    "time": "steps travel_time running_time",
    "probability": "prob likelihood",
    "places": "spaces stabling_places",
    "slot": "slot_id slot_name",
    "workshop": "workshop_id workshop_name werkstatt",
    "start": "start_time starts begin begins",
    "end": "end_time ends until",
    "opens": "open opening opening_time",
    "closes": "close closing closing_time",
    "tracks": "roads bays gleise",
    "visit_min": "visit_minutes duration_min length_min",
    "next": "next_service next_train next_trip to_service forms",
    "task": "task_id task_name job",
    "kw": "power_kw charger_kw",
    "rake": "rake_id diagram trainset",
}
_NAME = "id name no nr number"
# The headings that serve if there is no better one, and no other missing column could have them.
FALLBACKS = {
    **dict.fromkeys(("service", "train", "depot", "switch", "carrier", "request", "line"), _NAME),
    **dict.fromkeys(("slot", "workshop", "task", "candidate"), _NAME),
    "station": "id name",
    "unit": "id name type",
    "origin": "start source",
    "from": "start source",
    "destination": "end target",
    "to": "end target",
    "departure": "start time",
    "arrival": "end",
    "seats": "capacity demand passengers",
    "places": "capacity",
    "tracks": "capacity places",
    "rule": "type kind",
}
# Optional columns whose synonyms are read. Reading any other would change a plan on a guess.
SAFE_TO_RENAME = ("km",)
# Optional columns that only describe. Where a required column is absent, their headings may mean it.
DESCRIPTIVE = ("name", "route", "train_number")
# Columns that any table may have, and that nobody expects to be read.
FOR_PEOPLE = ("", "note", "notes", "comment", "comments")
# By column, further headings that are not read, but suggest it.
RELATED = {
    "km": "distance dist length mileage miles distance_m length_m",
    "state": "status availability available",
    "pool": "fleet stock rolling_stock train_type unit_type vehicle_type class traction",
    "block": "block_id diagram duty umlauf",
    "continues_as": "next next_service next_train forms",
    "capacity": "places spaces",
    "priority": "weight importance prio",
    "family": "group couples_with",
    "owned": "existing available in_stock",
    "scenario": "case",
    "lat": "latitude",
    "lon": "longitude lng long",
    "x_km": "x easting",
    "y_km": "y northing",
    "run_s": "run_time running_time run_min",
    "today_min": "today current_min",
    "reserved": "reserve spare",
    "departure": "time",
    "days": "day weekdays running_days operating_days days_of_operation runs_on calendar verkehrstage",
    "units": "min_units coupled sets formation fleet_size limit max_units",
    "max_units": "max maximum units_max",
    "length_m": "length track_length track_m metres unit_length",
    "max_length_m": "max_length length_limit longest_train",
    "max_wait_min": "max_wait max_dwell max_dwell_min",
    "coupling": "couple may_couple shunting",
    "cost_per_year": "annual_cost yearly_cost fixed_cost lease",
    "cost_per_km": "km_cost variable_cost",
    "every_km": "interval_km limit_km max_km km",
    "every_days": "interval_days limit_days max_days days",
    "tasks": "task work does",
    "battery_kwh": "battery capacity_kwh battery_size kwh",
    "kwh_per_km": "consumption energy_per_km kwh_km",
    "reserve_kwh": "reserve min_kwh min_charge",
    "charge_kw": "charging_kw charging_power",
    "wired": "electrified wire catenary overhead",
    "maintenance_km": "limit_km interval_km max_km",
    "maintenance_days": "limit_days interval_days max_days",
}
# By table, names that suggest it.
RELATED_TABLES = {
    "services": "timetable schedule trains trips fahrplan",
    "legs": "timetable schedule trains services",
    "links": "distances track tracks edges network sections",
    "stations": "stops nodes",
    "switches": "crossovers turnbacks points",
    "storage": "stabling",
    "scenarios": "probabilities",
    "demand": "od od_matrix matrix passengers",
    "units": "stock rolling_stock unit_types",
    "depots": "yards",
    "slots": "maintenance maintenance_slots visits",
    "workshops": "opening_hours",
    "pools": "fleets",
    "turnarounds": "turn_times layovers",
    "connections": "steering",
    "tasks": "servicing",
    "chargers": "charging_stations",
    "candidates": "sites",
}
# Tables of some planner, which are no misspelling of another's.
TABLES = frozenset(
    {
        *RELATED_TABLES,
        "lines",
        "carriers",
        "requests",
        "period",
        "dispatcher_plan",
        "shifts",
        "timing_points",
    }
)
# By column of ids, what they name.
IDS = {
    **dict.fromkeys(("station", "origin", "destination", "from", "to"), "station"),
    **{
        name: name
        for name in (
            *("service", "train", "pool", "block", "line", "unit", "family", "scenario"),
            *(
                "depot",
                "switch",
                "carrier",
                "request",
                "rake",
                "slot",
                "workshop",
                "task",
                "candidate",
            ),
        )
    },
}
# The column that says which of a row's values were made up.
PLACEHOLDER = "placeholder"
TOTALS = frozenset({"total", "totals", "grand total", "sum"})


def words(vocabulary: dict[str, str], name: str) -> list[str]:
    """The entry for a column or a table."""
    return vocabulary.get(name, "").split()
