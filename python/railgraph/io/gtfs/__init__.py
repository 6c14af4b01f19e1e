"""The files of a GTFS feed: routes, calls and distances in, edited copies out."""
