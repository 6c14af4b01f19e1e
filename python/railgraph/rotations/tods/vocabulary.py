"""TODS leaves the types of trips and places to its writer. These are railgraph's, and its files."""

DEADHEAD = "deadhead"
PULL_OUT = "pull-out"
PULL_IN = "pull-in"
SERVICING = "servicing"
CHARGING = "charging"
# A trip has one block, and a block one vehicle. So each further unit of a train has a copy of its trip.
COUPLED = "coupled"
# Stands between a trip's id and the number of such a unit.
COPY_MARK = "+"
DEPOT = "depot"
# That of all trips that railgraph adds.
ROUTE = "railgraph-non-revenue"
# The files that railgraph writes, each with the columns that it always has.
COLUMNS = {
    "routes_supplement": "route_id agency_id route_long_name route_type",
    "stops_supplement": "stop_id stop_name stop_lat stop_lon TODS_location_type",
    "calendar_dates_supplement": "service_id date exception_type",
    "trips_supplement": "trip_id route_id service_id trip_short_name block_id TODS_trip_type",
    "stop_times_supplement": "trip_id stop_sequence stop_id arrival_time departure_time",
    "vehicles": "vehicle_id vehicle_label",
    "vehicle_assignments": "date service_id block_id vehicle_id",
}
