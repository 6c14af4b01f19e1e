"""Makes each planner's instance from a feed or from another planner's plan. Private.

Deriving should take little longer than reading the feed, so it loads neither polars nor SciPy.
"""
