"""TODS leaves the types of trips and places to its writer. These are railgraph's."""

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
