"""A bound on the mean lost sales of a stock, for every demand with the given moments."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from riskpool.base.inputs import Array, Indices
from riskpool.model.moments import Moments
from riskpool.model.network import Network


@dataclass(frozen=True)
class LostSales:
    """Scarf's bound for each group of locations that pool their stock, added up."""

    group: Indices  # of each location
    mean: Array  # of each group's demand that is worth serving
    sd: Array
    unserved: float  # mean demand where even a local sale costs p + h or more

    @classmethod
    def of(cls, network: Network, demand: Moments) -> Self:
        group, mean = _pooling_groups(network), demand.mean.to_numpy()
        served = network.local < network.penalty + network.holding
        together = (group[:, None] == group) * demand.cov.to_numpy()
        variance = np.bincount(group, served * together.sum(axis=1))
        sd = np.sqrt(np.maximum(variance, 0))
        means = np.bincount(group, served * mean).astype(float)
        return cls(group, means, sd, mean[~served].clip(0).sum())

    def totals(self, stock: Array) -> Array:
        return np.bincount(self.group, stock).astype(float)

    def by_group(self, totals: Array) -> Array:
        safety = totals - self.mean
        # Scarf's formula, rearranged so that nothing cancels far above the mean.
        far = np.maximum(np.hypot(self.sd, safety) + np.abs(safety), 1e-100)
        return self.sd**2 / (2 * far) + np.maximum(-safety, 0)

    def of_totals(self, totals: Array) -> float:
        return float(self.by_group(totals).sum() + self.unserved)

    def at(self, stock: Array) -> float:
        return self.of_totals(self.totals(stock))

    def derivatives(self, stock: Array) -> tuple[Array, Array]:
        """The first and second derivative with respect to the stock at each location."""
        totals = self.totals(stock)
        root = np.maximum(np.hypot(self.sd, totals - self.mean), 1e-100)
        return -(self.by_group(totals) / root)[self.group], (self.sd**2 / root**3 / 2)[self.group]

    def fill_rate(self, lost: float) -> float:
        """The share of mean demand that is met, if `lost` units are not."""
        demand = self.mean.sum() + self.unserved
        return float(max(1 - lost / demand, 0) if demand > 0 else lost == 0)


def _pooling_groups(network: Network) -> Indices:
    """The largest clusters that can count on their own stock, on nested and on real lanes.

    Every lane inside must be worth using, and no dearer than a lane from outside to the same
    place. The cheapest routing then loses no more than the clusters would lose on their own.
    """
    lanes, ceiling = network.lane_costs.to_numpy(), network.penalty + network.holding
    group = np.full(network.size, -1)
    for members, cost in zip(
        network.membership[::-1] > 0, network.cluster_costs[::-1], strict=True
    ):
        if group[members].max() < 0:
            dearest = lanes[np.ix_(members, members)].max(axis=0)
            nearest = (dearest <= lanes[np.ix_(~members, members)]).all()
            if members.sum() == 1 or (nearest and max(cost, dearest.max()) < ceiling):
                group[members] = group.max() + 1
    return group
