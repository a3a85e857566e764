"""A lower bound on what any plan can achieve, in a form that arithmetic can check."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskpool.base import inputs
from riskpool.base.display import Displayed, figure_text
from riskpool.base.edit_guard import Sealed
from riskpool.base.errors import InputError
from riskpool.base.inputs import Array
from riskpool.evidence import real_lanes
from riskpool.model.moments import Moments
from riskpool.model.network import Network
from riskpool.model.transport import require_routable
from riskpool.planning.nested_cost import exact_problem, nested_problem
from riskpool.planning.results import Plan
from riskpool.solvers import exact
from riskpool.solvers.budget import Budget
from riskpool.solvers.lower_bound import Climb, affordable_share

NONNEGATIVE_LIMIT = 6


@dataclass(frozen=True, eq=False, repr=False)
class Certificate(Sealed, Displayed):
    """Under demand `points[j]` with `probabilities[j]`, every stock costs `lower_bound` or more.

    That distribution has the given moments. To check the bound, note that for every y the
    shortfall cost at point j is at least `slopes[j].(points[j] - y)`, and that the slopes
    average h or less. Columns are in the order of the plan's stock.
    """

    lower_bound: float
    upper_bound: float  # the most that the plan's stock can cost
    gap: float  # their difference, as a share of the upper bound's variable cost
    points: Array
    probabilities: Array
    slopes: Array
    lanes: str = "nested"  # the costs that both bounds are for

    _guarded = ("lower_bound", "gap")

    def _headline(self) -> str:
        rounded_up = np.ceil(1000 * self.gap) / 1000
        opening = "On the real lanes, no" if self.lanes == "real" else "No"
        return (
            f"{opening} plan can do better by more than {rounded_up:.1%} "
            "of this plan's variable cost"
        )

    def _shown(self) -> pd.DataFrame:
        bounds = {"this plan, at most": self.upper_bound, "any plan, at least": self.lower_bound}
        return pd.Series(bounds).map(figure_text).to_frame("worst-case expected cost")


def certify(
    plan: Plan,
    *,
    lanes: str = "nested",
    rounds: int = 30,
    seconds: float | None = 60,
    seed: int = 0,
    progress: bool = True,
) -> Certificate:
    """Bound the best achievable worst-case cost from below.

    `lanes="nested"` uses the costs that the plan was made for. "real" uses the network's original
    lane costs, and bounds the cost of the plan's stock on them from above as well.

    The search ends when it no longer gains, after `rounds`, at the first step that ends after
    `seconds`, or on an interrupt, and the result is valid each way.

    >>> from riskpool import datasets, plan
    >>> certify(plan(*datasets.random_map(4))).gap < 0.001
    True
    """
    if not (isinstance(plan, Plan) and plan.network and isinstance(plan.demand, Moments)):
        raise InputError(
            "certify takes the result of rp.plan(network, rp.Moments(...)). There is no "
            "certificate for the other models or for partitioned statistics."
        )
    inputs.require_choice(lanes, "lanes", ("nested", "real"))
    seed = inputs.whole_number(seed, "seed", 0)
    budget = Budget.starting_now(rounds, seconds, progress)
    network, demand = plan.network, plan.demand
    mean, holding = demand.mean.to_numpy(), np.full(network.size, network.holding)
    upper, prices = plan.cost, None
    if lanes == "real":
        require_routable(network.size)
        upper, prices = (
            real_lanes.upper_bound(plan, network, demand),
            real_lanes.LanePrices(network),
        )

    found = None
    if plan.support == "nonnegative" and network.size <= NONNEGATIVE_LIMIT:
        found = _exact_worst_case(network, demand, prices)
    if found is None:
        found = _climbed(Climb(network.P, holding, mean, demand.factor, prices), budget, seed)
    points, probabilities, slopes = found
    if plan.support == "nonnegative" and points.min() < 0:
        raise InputError(
            "There is no certificate on nonnegative support for this plan: the hardest "
            "distribution found has negative demand, so its bound is not valid there. "
            'Plan and certify with support="real" instead.'
        )

    slopes = slopes * affordable_share(probabilities @ slopes, holding)
    variable = probabilities @ np.einsum("ij,ij->i", slopes, points) - holding @ mean
    lower = float(plan.base_cost + variable)
    distance, gap = upper - lower, 0.0
    if distance > 1e-7 * abs(upper):
        gap = distance / max(abs(upper - plan.base_cost), distance)
    return Certificate(lower, upper, gap, points, probabilities, slopes, lanes)


def _exact_worst_case(
    network: Network, demand: Moments, prices: real_lanes.LanePrices | None
) -> tuple[Array, Array, Array] | None:
    if prices is None:
        problem = exact_problem(network, demand)
    else:
        problem = nested_problem(network, demand, prices.vertices())
    atoms = exact.solve(problem, "nonnegative").worst_case
    if atoms is None:
        return None
    return (atoms.points, atoms.probabilities, problem.stock_slopes[atoms.pieces])


def _climbed(climb: Climb, budget: Budget, seed: int) -> tuple[Array, Array, Array]:
    mixtures = climb.until_level(seed, budget.rounds)
    _, first = next(mixtures)
    size = len(climb.mean)
    best = budget.lowest(first, mixtures, lambda found: -found.value, name="certify", size=size)
    atoms = best.atoms().as_demand(climb.mean, climb.factor)
    return atoms.points, atoms.probabilities, best.slopes[atoms.pieces]
