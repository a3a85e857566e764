"""The front door: check the input, pick a method, and hand the model to a solver core."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from riskpool.base import inputs
from riskpool.base.errors import InputError
from riskpool.base.inputs import Array
from riskpool.model.moments import Moments, PartitionedMoments, require_moments
from riskpool.model.network import Network, require_network, require_pair
from riskpool.model.patterns import binary_tree
from riskpool.planning.nested_cost import exact_problem, nested_problem
from riskpool.planning.results import Plan
from riskpool.solvers import closed_form, cuts, exact, relaxed, tree
from riskpool.solvers.budget import QUICK_SIZE, Budget
from riskpool.solvers.problem import Solution

SIZE_LIMITS = {"closed_form": 2, "exact": 7, "tight": 80, "sdp": 80, "cuts": 200, "tree": 1500}
PARTITIONED_LIMIT = 40
AUTO_SIZES = {
    "real": {"exact": 6, "cuts": QUICK_SIZE},
    "nonnegative": {"exact": 5, "tight": 25, "cuts": QUICK_SIZE},
}


def plan(
    network: Network,
    demand: Moments | PartitionedMoments,
    *,
    method: str = "auto",
    support: str = "real",
    stock: Any = None,
    rounds: int = cuts.ROUNDS,
    seconds: float | None = None,
    progress: bool = True,
) -> Plan:
    """The stock y >= 0 with the lowest worst-case expected cost, or the cost of a given `stock`.

    method: "closed_form" (Scarf, or the paper's (10)), "exact" (Lemma 2), "sdp" (Algorithm 2),
        "tight" (the SDP with more valid constraints), "tree" (for large networks), "cuts" (the
        tree bound, lowered by triangle inequalities), or "auto".
    support: "real" or "nonnegative". "closed_form", "tree" and "cuts" give the real-support
        bound on both, which is valid but does not use the sign.
    rounds, seconds, progress: the budget of "cuts", which no other method uses. It finds the
        tree bound, and lowers it for `rounds` rounds or until the first step past `seconds`.
        Asked for by name, it answers an interrupt with its best plan so far.

    >>> pair = Network.two_level(2, local=1, spillover=2, holding=1, penalty=9)
    >>> plan(pair, Moments([100, 100], [[900, 225], [225, 900]]))
    The worst-case expected cost is 336.5 (method exact, real support)
             mean demand stock safety stock
    location
    0                100   130           30
    1                100   130           30
    """
    require_network(network)
    inputs.require_choice(method, "method", ("auto", *SIZE_LIMITS))
    inputs.require_choice(support, "support", AUTO_SIZES)
    # An interrupt must be able to stop a loop of quick automatic plans.
    budget = replace(
        Budget.starting_now(rounds, seconds, progress), survives_interrupt=method == "cuts"
    )
    method = _checked_method(method, network.size, support, isinstance(demand, PartitionedMoments))
    if isinstance(demand, PartitionedMoments):
        demand = demand.ordered_as(network.locations)
        moments = demand.moments
    else:
        demand = moments = require_moments(demand).ordered_as(network.locations)
    moments.require_support(support)
    fixed = None if stock is None else inputs.stock_levels(stock, moments.locations)

    if method == "closed_form":
        solution = closed_form.solve(network, moments, support, fixed)
    elif method == "exact":
        solution = exact.solve(exact_problem(network, moments).with_stock(fixed), support)
    else:
        solution = _bound(network, demand, moments, method, support, fixed, budget)

    mean = moments.mean.to_numpy()
    if fixed is None:
        solution = replace(solution, stock=_shared_by_mean(network, solution.stock, mean))
    effort: dict[str, Any] = {"rounds": rounds, "seconds": seconds, "progress": progress}
    return Plan.from_solution(
        solution,
        method,
        partial(plan, network, demand, method=method, support=support, **effort),
        support=support,
        mean=moments.mean,
        base_cost=float(network.local @ mean),
        demand=demand,
        network=network,
    )


def six_points(network: Network, demand: Moments, stock: Any) -> closed_form.SixPoints:
    """Table EC.3 and Condition 1 for two locations at this stock."""
    demand = require_pair(network, demand)
    if not demand.sd.all() or demand.factor.shape[1] < 2:
        raise InputError("The six points need positive variances and a correlation inside (-1, 1).")
    return closed_form.six_points(network, demand, inputs.stock_levels(stock, demand.locations))


def _bound(
    network: Network,
    demand: Moments | PartitionedMoments,
    moments: Moments,
    method: str,
    support: str,
    stock: Array | None,
    budget: Budget,
) -> Solution:
    slopes, triples = binary_tree(network, moments.sd.to_numpy())
    if method == "sdp":
        slopes = network.P
    problem = nested_problem(network, moments, slopes).with_stock(stock)
    if method == "tree":
        return tree.solve(problem, triples)
    if method == "cuts":
        return cuts.solve(problem, triples, budget)
    if isinstance(demand, PartitionedMoments):
        # (EC.40): D = m + D+ - D-, and both parts are nonnegative on either support.
        support = "nonnegative"
        problem = replace(
            problem,
            demand_slopes=np.hstack([slopes, -slopes]),
            offsets=slopes @ problem.mean,
            mean=demand.parts.mean.to_numpy(),
            factor=demand.parts.factor,
        )
    tight = method == "tight"
    return relaxed.solve(
        problem,
        nonnegative=support == "nonnegative",
        complement=tight,
        extra_rows=relaxed.cluster_equalities(triples) if tight else None,
    )


def _checked_method(method: str, size: int, support: str, partitioned: bool) -> str:
    if partitioned:
        if method not in ("auto", "sdp", "tight") or size > PARTITIONED_LIMIT:
            raise InputError(
                f'Partitioned statistics need method="sdp" or "tight" and at most '
                f"{PARTITIONED_LIMIT} locations; got {method!r} and {size}. "
                'Otherwise pass demand.moments, for example with method="tree".'
            )
        return "tight" if method == "auto" else method
    quick = next((name for name, most in AUTO_SIZES[support].items() if size <= most), "tree")
    method = quick if method == "auto" else method
    if size > SIZE_LIMITS[method]:
        fits = size <= SIZE_LIMITS["tree"]
        advice = f'Use method="{quick}".' if fits else 'Split it into regions and use "tree".'
        raise InputError(
            f'method="{method}" takes at most {SIZE_LIMITS[method]:,} locations, and this network '
            f"has {size:,}. {advice}"
        )
    return method


def _shared_by_mean(network: Network, stock: Array, mean: Array) -> Array:
    """Where shipping between locations is free, any split of their stock is optimal: use means."""
    stock = stock.copy()
    parents = np.where(network.eta[: network.size] == 0, network.parent[: network.size], -1)
    for parent in set(parents) - {-1}:
        twins = parents == parent
        weights = np.maximum(mean[twins], 0)
        if weights.any():
            stock[twins] = stock[twins].sum() * weights / weights.sum()
    return stock
