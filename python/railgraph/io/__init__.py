"""Tables and GTFS in, tables, pages and GTFS out. Private."""
