"""The integer multi-commodity flow of all pools. Only its formulation imports cvxpy."""
