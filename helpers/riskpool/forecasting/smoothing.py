"""One-step forecasts from a level and a multiplicative season, in one pass through the rows."""

import numpy as np
from numpy.typing import NDArray

from riskpool.base.inputs import Array, Indices

LEVEL_WEIGHTS = np.array([0.02, 0.05, 0.1, 0.2, 0.4, 0.8])  # of the latest period
SEASON_MEMORY = 0.9  # what a cycle counts for, against the one after it
LOSS_MEMORY = 0.98
SHARPNESS = 10  # a candidate with 7% more squared error gets half the say
CEILING = 2  # times the most ever sold: a borrowed season can be absurd for a new location


def one_step_forecasts(demand: Array, places: Indices) -> Array:
    """Row t forecasts row t of `demand` from the rows before it. NaN teaches nothing.

    Each location averages candidates by their past squared error: every level weight, with no
    season, the network's season and its own. A level is smoothed demand over the smoothed
    factors of the same periods, so that no demand is ever divided by a factor near zero.
    """
    size, length = demand.shape[1], places.max() + 1
    keep = 1 - LEVEL_WEIGHTS[:, None]
    season = _Season(length, size)
    smoothed, peak = np.zeros((len(keep), size)), np.zeros(size)
    weight_by_place = np.zeros((length, len(keep), size))
    loss = np.zeros((3, len(keep), size))
    forecasts = np.zeros(demand.shape)
    for t, (row, place) in enumerate(zip(demand, places, strict=True)):
        factors = season.factors()
        exposure = np.einsum("kpn,pwn->kwn", factors, weight_by_place)
        candidates = _ratio(smoothed, exposure, 0) * factors[:, place, None]
        candidates = np.minimum(candidates, CEILING * peak)
        say = _ratio(loss.min(axis=(0, 1)), loss, 1) ** SHARPNESS
        forecasts[t] = (say * candidates).sum(axis=(0, 1)) / say.sum(axis=(0, 1))

        seen = ~np.isnan(row)
        row, fade = np.where(seen, row, 0), np.where(seen, keep, 1)
        loss = np.where(seen, LOSS_MEMORY * loss + (row - candidates) ** 2, loss)
        smoothed, peak = fade * smoothed + row, np.maximum(peak, row)
        weight_by_place *= fade
        weight_by_place[place] += seen
        season.learn(row, seen, place)
    return forecasts


class _Season:
    """A place's factor is its demand over the mean demand of the cycles that ended there."""

    def __init__(self, length: int, size: int) -> None:
        self.latest, self.sold, self.usual = np.zeros((3, length, size))
        self.visited = np.zeros((length, size), dtype=bool)
        self.first_cycle = np.ones(size, dtype=bool)

    def factors(self) -> Array:
        """None, the network's and each location's own: 3 by places by locations."""
        shared = _ratio(self.sold.sum(axis=1), self.usual.sum(axis=1), 1)[:, None]
        own = _ratio(self.sold, self.usual, shared)
        return np.stack(np.broadcast_arrays(1.0, shared, own))

    def learn(self, row: Array, seen: NDArray[np.bool_], place: int) -> None:
        self.first_cycle &= ~(seen & self.visited[place])
        self.visited[place] |= seen
        self.latest[place, seen] = row[seen]
        mean = _ratio(self.latest.sum(axis=0), self.visited.sum(axis=0), 0)
        self.sold[place, seen] = (SEASON_MEMORY * self.sold[place] + row)[seen]
        self.usual[place, seen] = (SEASON_MEMORY * self.usual[place] + mean)[seen]
        # Until a cycle is whole, every place in it is measured against the mean so far.
        self.usual = np.where(self.first_cycle, mean * self.visited, self.usual)


def _ratio(top: Array, bottom: Array, otherwise: Array | float) -> Array:
    known = bottom > 1e-200
    return np.where(known, top / np.where(known, bottom, 1), otherwise)
