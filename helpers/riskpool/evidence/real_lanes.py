"""The real lanes from both sides: prices that bound their cost below, and trees that do above."""

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import linkage
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall
from scipy.spatial.distance import squareform

from riskpool.base.inputs import Array
from riskpool.model.moments import Moments
from riskpool.model.network import Network
from riskpool.model.transport import dual_vertices, network_simplex
from riskpool.planning import asymmetric, multilocation
from riskpool.planning.results import Plan

TREES_TRIED = 300


class LanePrices:
    """Slopes a with 0 <= a_j <= p + h - s0_j and a_j - a_i <= c_ij - s0_j.

    They are feasible in the transportation LP's dual, so the shortfall cost on the real lanes is
    at least a.(D - y), whatever the demand and the stock.
    """

    def __init__(self, network: Network) -> None:
        ceiling = network.penalty + network.holding
        self.savings = np.maximum(ceiling - network.lane_costs.to_numpy(), 0)
        # One more node, whose price is zero, takes leftovers and serves lost sales.
        extra = np.maximum(np.diag(self.savings) - np.pad(self.savings, [(0, 1), (0, 0)]), 0)
        lanes = csgraph_from_dense(np.pad(extra, [(0, 0), (0, 1)]), null_value=np.inf)
        # The constraints add up along a path, so prices can differ by the shortest one at most.
        self.distances = floyd_warshall(lanes)

    def __call__(self, excess: Array) -> Array:
        """The slope with the largest a.(D - y), for each row of D - y."""
        slopes = np.zeros(excess.shape)
        unit = self.distances.max() or 1.0
        for slope, row in zip(slopes, excess, strict=True):
            needs = np.append(row, -row.sum())
            spare, short = needs < 0, needs > 0
            if spare.any():
                costs = self.distances[spare][:, short] / unit
                _, prices = network_simplex(-needs[spare], needs[short], costs)
                # The cheapest delivered price is feasible, whatever the solver's rounding.
                delivered = (unit * prices[:, None] + self.distances[spare]).min(axis=0)
                slope[:] = np.maximum(delivered[:-1] - delivered[-1], 0)
        return slopes

    def vertices(self) -> Array:
        """Every extreme slope. There are too many beyond a few locations."""
        slopes, demand_prices = dual_vertices(self.savings)
        slack = slopes + demand_prices - np.diag(self.savings)
        return slopes[(slack <= 1e-9 * self.savings.max()).all(axis=1)]


def upper_bound(plan: Plan, network: Network, demand: Moments) -> float:
    """The most that the plan's stock can cost on the real lanes.

    Past the reach of the exact model, negative demand counts as spare stock, as in Lemma 1.
    """
    if network.size <= asymmetric.SIZE_LIMIT:
        return asymmetric.plan_asymmetric(
            network.lane_costs,
            demand,
            holding=network.holding,
            penalty=network.penalty,
            support=plan.support,
            stock=plan.stock,
        ).cost
    bound = nested_upper_bound(network, demand, plan.stock, plan.support)
    return bound if network.understates_lanes else min(bound, plan.cost)


def nested_upper_bound(network: Network, demand: Moments, stock: pd.Series, support: str) -> float:
    """The bound on nested costs that price no lane too low: complete linkage, or a better tree."""
    excess = np.column_stack([demand.mean.to_numpy() - stock.to_numpy(), demand.factor])
    h, p = network.holding, network.penalty
    trees = [
        Network.from_lane_costs(lanes, holding=h, penalty=p, linkage="complete")
        for lanes in (network.lane_costs, _searched_cover(network, excess))
    ]
    best = min(
        trees, key=lambda tree: multilocation.plan(tree, demand, method="tree", stock=stock).cost
    )
    return multilocation.plan(best, demand, support=support, stock=stock, progress=False).cost


def _searched_cover(network: Network, excess: Array) -> pd.DataFrame:
    """Cluster on randomly stretched distances, and keep any stretch that gives a better tree."""
    lanes = np.minimum(network.lane_costs.to_numpy(), network.penalty + network.holding)
    distances = stretched = squareform(lanes - lanes.min(), checks=False)
    score, cover = _cover(lanes, linkage(distances, "complete"), excess)
    random = np.random.default_rng(0)
    for _ in range(TREES_TRIED):
        trial = stretched**0.7 * distances**0.3 * random.lognormal(0, 0.15, len(distances))
        trial_score, trial_cover = _cover(lanes, linkage(trial, "complete"), excess)
        if trial_score < score * (1 - 1e-9):
            stretched, score, cover = trial, trial_score, trial_cover
    return pd.DataFrame(cover, network.locations, network.locations)


def _cover(lanes: Array, merges: Array, excess: Array) -> tuple[float, Array]:
    """A rough cost of this tree, and its nested costs with each cluster at its dearest lane."""
    cover, members = lanes.copy(), [[leaf] for leaf in range(len(lanes))]
    prices, totals = list(np.diag(lanes)), list(excess)
    score = 0.0
    for a, b in merges[:, :2].astype(int):
        between = np.ix_(members[a], members[b])
        price = cover[between] = cover.T[between] = max(prices[a], prices[b], lanes[between].max())
        score += sum((price - prices[half]) * _scarf(totals[half]) for half in (a, b))
        members.append(members[a] + members[b])
        prices.append(price)
        totals.append(totals[a] + totals[b])
    return score, cover


def _scarf(total: Array) -> float:
    """The worst expected shortfall of one cluster alone, whose D - y is total.(1, z)."""
    return float(total[0] + np.linalg.norm(total)) / 2
