"""Lemma 1's nested cost, in the form that the solver cores take."""

import numpy as np

from riskpool.base.inputs import Array
from riskpool.model.moments import Moments
from riskpool.model.network import Network
from riskpool.model.patterns import shortage_patterns
from riskpool.solvers.problem import Problem


def exact_problem(network: Network, demand: Moments) -> Problem:
    """Lemma 1 as the largest of affine pieces, one for each distinct slope P'x."""
    return nested_problem(
        network, demand, np.unique(shortage_patterns(network) @ network.P, axis=0)
    )


def nested_problem(network: Network, demand: Moments, slopes: Array) -> Problem:
    """The cost with one term `slopes[k].(D - y)` for each row of `slopes`."""
    mean = demand.mean.to_numpy()
    return Problem(
        demand_slopes=slopes,
        stock_slopes=slopes,
        holding=np.full(network.size, network.holding),
        constant=float((network.local - network.holding) @ mean),
        mean=mean,
        factor=demand.factor,
        centre=mean,
    ).without_stock_at(network.penalty <= network.local)
