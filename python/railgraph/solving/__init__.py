"""The model builder, the solvers, their limits, and executors. Private."""
