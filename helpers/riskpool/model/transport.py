"""The transportation LP: the cost of a stock on real lanes, nested or not."""

from typing import Any

import numpy as np
import pandas as pd

from riskpool.base import inputs
from riskpool.base.errors import InputError, SolverError
from riskpool.base.inputs import Array
from riskpool.model.network import Network, require_network

SIZE_LIMIT = 200
ROUNDING = 3e-14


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
    periods = np.atleast_2d(rows)
    flows = best_flows(-costs, levels, periods, holding + penalty)
    served = flows.sum(axis=(1, 2))
    total = (flows * costs).sum(axis=(1, 2)) + holding * remainder(levels.sum(), served)
    total += penalty * remainder(periods.sum(axis=1), served)
    return total if rows.ndim == 2 else total.item()


def route(network: Network, stock: Any, demand: Any) -> pd.DataFrame:
    """One period's cheapest shipments on the real lanes. A local sale goes from a place to itself.

    >>> pair = Network.two_level(["A", "B"], local=1, spillover=3, holding=1, penalty=9)
    >>> route(pair, stock=[10, 10], demand=[14, 3])
      from to  units  cost
    0    A  A   10.0  10.0
    1    B  A    4.0  12.0
    2    B  B    3.0   3.0
    """
    require_network(network)
    levels, row, names = inputs.named_stock_and_demand(stock, demand, network.locations)
    if row.size != network.size:
        raise InputError(f"demand has {len(row)} periods. Give one, such as history.iloc[-1].")
    costs = network.lane_costs.to_numpy()
    (flows,) = best_flows(-costs, levels, row.reshape(1, -1), network.penalty + network.holding)
    i, j = np.nonzero(flows)
    units = flows[i, j]
    return pd.DataFrame(
        {"from": names[i], "to": names[j], "units": units, "cost": units * costs[i, j]}
    )


def remainder(total: Any, served: Array) -> Array:
    """What is left of a total, without the rounding error that a huge unit cost would magnify."""
    return np.where(total - served > ROUNDING * total, total - served, 0)


def best_flows(savings: Array, stock: Array, demand: Array, base: float = 0) -> Array:
    """Units sent from i to j in each period, when a unit on that lane saves `base + savings[i, j]`.

    A huge base is kept apart, so that it cannot drown the differences between lanes.
    """
    size = len(stock)
    require_routable(size)
    inputs.require_nonnegative(demand, demand, "Demand", "Shipments need demand of zero or more.")
    flows = np.zeros((len(demand), size, size))
    useful = savings > -base
    if not useful.any():
        return flows
    extra = savings[useful].max() - savings
    # One more sale reroutes a unit over `size` lanes at most. Any reward above that acts alike.
    reward = min(base + savings[useful].max(), 2 * size * extra[useful].max() or np.inf)
    # The last row serves lost sales, and the last column takes leftovers.
    costs = np.pad(np.where(useful, extra / reward, 1), (0, 1), constant_values=1)
    # Among equally cheap routings, prefer local sales: the split of costs is then well defined.
    costs[:size, :size] += size * ROUNDING * (1 - np.eye(size) * useful)
    for period, row in enumerate(demand):
        usable = np.minimum(stock, row.sum())
        if usable.any():
            ends = np.append(usable, row.sum()), np.append(row, usable.sum())
            sent = network_simplex(*ends, costs)[0][:size, :size]
            flows[period] = sent * (useful & (sent > ROUNDING * usable.max()))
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

    total = 2.0 ** np.frexp(supply.sum())[1]  # a power of two keeps whole units whole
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
