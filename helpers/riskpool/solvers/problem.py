"""The one shape of problem that every model hands to a solver core, and what comes back."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from riskpool.base.inputs import Array
from riskpool.solvers.atoms import Atoms


@dataclass(frozen=True)
class Solution:
    stock: Array
    cost: float
    exact: bool = False  # False if the cost is only known to be an upper bound
    worst_case: Atoms | None = None


@dataclass(frozen=True)
class Problem:
    """Minimise over y >= 0 the worst expected value of `holding.y + constant + terms`.

    Term k is `demand_slopes[k].D - stock_slopes[k].y + offsets[k]`. The exact core takes the
    largest term; the relaxed and tree cores add up a chosen subset. D = mean + factor z, with z
    of mean zero and unit covariance.
    """

    demand_slopes: Array
    stock_slopes: Array
    holding: Array
    constant: float
    mean: Array
    factor: Array
    centre: Array  # a typical stock, to measure from; where `fixed`, the stock itself
    fixed: np.ndarray | bool = False
    offsets: Array | float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "centre", np.maximum(self.centre, 0))

    @property
    def free(self) -> np.ndarray:
        return ~np.broadcast_to(self.fixed, len(self.centre))

    def with_stock(self, stock: Array | None) -> Self:
        """Evaluate this stock, or go on optimising if it is None."""
        return self if stock is None else replace(self, centre=stock, fixed=True)

    def without_stock_at(self, locations: np.ndarray) -> Self:
        """Hold the stock at zero at these locations, unless it is fixed already."""
        empty = self.free & locations
        return replace(self, centre=np.where(empty, 0, self.centre), fixed=self.fixed | empty)

    def whitened(self) -> tuple[Array, Array, float]:
        """Each term at the centre as `(level + loading.z) * scale`, with order-one numbers."""
        at_mean = self.demand_slopes @ self.mean
        level = at_mean + self.offsets - self.stock_slopes @ self.centre
        loading = self.demand_slopes @ self.factor
        spread = np.sqrt(level**2 + (loading**2).sum(axis=1)).max()
        # With no variance at all, only the mean is left to set the units.
        scale = float(max(spread, 1e-6 * np.abs(at_mean).max())) or 1.0
        return level / scale, loading / scale, scale

    def rarity(self, steepest: Array) -> float:
        """1 if shortages are common, else about ten times their chance.

        At a high service level the worst case is a tiny mass far away, which needs its own units.
        `steepest` is the most that one more unit of each stock can save.
        """
        if self.free.any():
            chance = (self.holding[self.free] / steepest[self.free]).max()
        else:
            level, loading, _ = self.whitened()
            spread = np.sqrt(level**2 + (loading**2).sum(axis=1))
            chance = (1 + level[spread > 0] / spread[spread > 0]).max(initial=0) / 2  # Scarf's
        return float(np.clip(10 * chance, 1e-4, 1))

    def cost_at_centre(self, terms: float) -> float:
        return float(self.constant + self.holding @ self.centre + terms)
