"""The numerical cores, on plain arrays. Only `conic` calls cvxpy's solvers.

Imports `base` and `model`.
"""
