"""The transportation LP: the cost of a stock on real lanes, nested or not."""

from typing import Any

import numpy as np

from riskpool.base import inputs
from riskpool.base.errors import InputError, SolverError
from riskpool.base.inputs import Array

SIZE_LIMIT = 200


def transport_cost(
    lane_costs: Any, stock: Any, demand: Any, *, holding: float, penalty: float
) -> Any:
    """The least cost of meeting demand from stock: a float, or an array for rows of demand.

    >>> transport_cost([[1, 3], [5, 2]], stock=[10, 10], demand=[14, 3], holding=1, penalty=9)
    39.0
    """
    costs, locations = inputs.lane_table(lane_costs)
    holding, penalty = inputs.unit_cost(holding, "holding"), inputs.unit_cost(penalty, "penalty")
    levels, rows = inputs.stock_and_demand(stock, demand, locations)
    savings = holding + penalty - costs
    flows = best_flows(savings, levels, np.atleast_2d(rows))
    total = (
        holding * levels.sum() + penalty * rows.sum(axis=-1) - (flows * savings).sum(axis=(1, 2))
    )
    return total if rows.ndim == 2 else total.item()


def best_flows(savings: Array, stock: Array, demand: Array) -> Array:
    """Units sent from i to j in each period, when a unit on that lane saves `savings[i, j]`."""
    size = len(stock)
    require_routable(size)
    inputs.require_nonnegative(demand, demand, "Demand", "Shipments need demand of zero or more.")
    flows = np.zeros((len(demand), size, size))
    useful = savings > 0
    if not useful.any():
        return flows
    # Among equally cheap routings, prefer local sales: the split of costs is then well defined.
    gain = np.where(useful, savings / savings.max() + 1e-6 * np.eye(size), 0)
    costs = 2 - np.pad(gain, (0, 1))  # the last row serves lost sales, the last column leftovers
    for period, row in enumerate(demand):
        if stock.any() and row.any():
            sent, _ = network_simplex(
                np.append(stock, row.sum()), np.append(row, stock.sum()), costs
            )
            flows[period] = sent[:size, :size] * useful
    return flows


def require_routable(size: int) -> None:
    if size > SIZE_LIMIT:
        raise InputError(
            f"The transportation LP takes at most {SIZE_LIMIT} locations, not {size}. "
            'Use the nested costs (Network.cost); with linkage="complete" none is too low.'
        )


def network_simplex(supply: Array, demand: Array, costs: Array) -> tuple[Array, Array]:
    """The cheapest flows between equal totals, and the price of a unit at each supplier."""
    import ot  # here, because POT loads PyTorch, JAX and TensorFlow if they are installed

    total = supply.sum()
    flows, log = ot.emd(
        supply / total, demand / total, costs, log=True, center_dual=False, check_marginals=False
    )
    if log["warning"]:
        raise SolverError(f"The transportation LP failed: {log['warning']}")
    return total * flows, -log["u"]


def dual_vertices(savings: Array) -> tuple[Array, Array]:
    """The vertices (u, v) of {u, v >= 0, u_i + v_j >= savings_ij}, one in each row.

    At a vertex the prices can be put in an order in which each is the smallest that the earlier
    ones allow. So we try every order, merging the partial results that agree.
    """
    size, unit = len(savings), max(savings.max(), 0) or 1.0
    # Whole numbers make ties exact. -1 marks a price that is not set yet.
    whole = np.round(np.maximum(savings, 0) / unit * 2.0**44).astype(np.int64)
    needs = np.block([[0 * whole, whole], [whole.T, 0 * whole]])
    prices = np.full((1, 2 * size), -1)
    for _ in range(2 * size):
        grown = []
        for node in range(2 * size):
            rows = prices[prices[:, node] < 0]
            rows[:, node] = np.where(rows < 0, 0, needs[node] - rows).max(axis=1, initial=0)
            grown.append(rows)
        prices = np.unique(np.vstack(grown), axis=0)
    _, distinct = np.unique((prices + 2**9) // 2**10, axis=0, return_index=True)
    vertices = prices[distinct] * (unit / 2.0**44)
    return vertices[:, :size], vertices[:, size:]
