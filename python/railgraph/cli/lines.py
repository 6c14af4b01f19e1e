"""The flags of the commands that read a line plan."""

from railgraph.cli.options import TABLES, amount, count, duration, listed, path

SCENARIOS = count("--scenarios", "Use only the first N scenarios.")
READING = (path(), SCENARIOS, listed("--units", "Use only these unit types."), *TABLES)
RULES = (
    duration(
        "--period", "The time between the trains of a line with no headway_min. Default 30min."
    ),
    amount("--shunting-cost", "Per coupling or uncoupling. Default 6."),
    amount("--seat-minute-cost", "Per seat and minute in use. Default 0.00017."),
    amount("--shortage-cost", "Per seat and minute missing. Default 100."),
    amount("--purchase-weight", "The weight of the purchase price. Default 1."),
)
