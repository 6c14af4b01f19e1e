"""A synthetic feed to vary. Its stops are 10 km apart on a line A-B-C."""

from railgraph import rakes

TUESDAY = "2026-01-13"
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled\n"
SHAPES = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
WINDOWS = "trip_id,start_time,end_time,headway_secs\n"


def calls(trip, hour, stops, distances=None):
    """The rows of a trip that takes ten minutes from each stop to the next."""
    stops = stops.split()
    rows = zip(stops, distances or [""] * len(stops), strict=True)
    return "".join(
        f"{trip},{hour}:{at}0:00,{hour}:{at}0:00,{stop},{at},{distance}\n"
        for at, (stop, distance) in enumerate(rows)
    )


FEED = {
    "routes": "route_id,route_type\nR,2\nQ,2\nbus,3\n",
    "stops": "stop_id,stop_name,stop_lat,stop_lon\nA,Ash,50,8\nB,Box,50.09,8\nC,Cob,50.18,8\n",
    "calendar": WEEK + "S,1,1,1,1,1,0,0,20260105,20260301\nsun,0,0,0,0,0,0,1,20260105,20260301\n",
    "trips": "route_id,service_id,trip_id,shape_id\nR,S,out,\nR,S,back,\n",
    "stop_times": CALLS + calls("out", 8, "A B C") + calls("back", 9, "C B A"),
}


def planned(path, date=TUESDAY, **reading):
    """The fleet, and the notes as one text."""
    plan = rakes.solve(rakes.read(path, date=date, **reading))
    return plan.fleet, " ".join(plan.to_dict()["notes"])
