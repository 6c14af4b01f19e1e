"""Column generation over what one unit does from one night to the next, for resources that run out that soon."""
