"""Services, stations and their names, links and calendars, from tables or a feed. Private."""
