"""Any table of lanes as a problem for the exact core."""

from riskpool.base.inputs import Array
from riskpool.model.moments import Moments
from riskpool.model.transport import dual_vertices
from riskpool.solvers.problem import Problem


def lane_problem(savings: Array, holding: Array, penalty: float, demand: Moments) -> Problem:
    """By LP duality, C(y, D) = h.y + the largest (p - v).D - u.y over the dual's vertices."""
    stock_prices, demand_prices = dual_vertices(savings)
    mean = demand.mean.to_numpy()
    return Problem(penalty - demand_prices, stock_prices, holding, 0.0, mean, demand.factor, mean)
