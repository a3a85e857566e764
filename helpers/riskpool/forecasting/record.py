"""A history beside the forecasts that were made of it, and the errors that a plan should expect."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from riskpool.base.inputs import Array, Indices
from riskpool.forecasting import closures
from riskpool.forecasting.smoothing import one_step_forecasts

FLOOR = 0.2  # of a location's mean: below it, errors stop shrinking with the forecast
POWERS = np.linspace(0, 1, 5)
ENOUGH_ERRORS = 10


@dataclass(frozen=True)
class Record:
    """No forecast has seen its row or a later one, except to learn the off-season up to `now`."""

    demand: Array
    forecasts: Array
    places: Indices
    active: NDArray[np.bool_]  # there is a forecast, and the location was expected to be open
    closed: NDArray[np.bool_]  # the whole network was
    given: bool  # the forecasts are the user's

    @classmethod
    def of(cls, demand: Array, places: Indices, days: bool, given: Array | None, now: int) -> Self:
        demand = np.maximum(demand, 0)
        off = np.zeros(demand.shape, dtype=bool)
        if not days and places.any():  # a year is too long to wait for a run of zeros
            by_place = closures.off_season(pd.DataFrame(demand[:now]), places[:now])
            off = by_place.reindex(places, fill_value=False).to_numpy()
        opened = np.cumsum(demand > 0, axis=0) > 0
        since_opening = pd.DataFrame(np.where(opened & ~off, demand, np.nan))
        shut = closures.expected_shut(since_opening, places, days).to_numpy() | off
        total = since_opening.sum(axis=1, min_count=1)
        with_total = pd.concat([since_opening, total], axis=1, ignore_index=True)
        surprises = closures.surprising_zeros(with_total, places).to_numpy()
        closed = ~(total > 0).to_numpy() & (surprises.any(axis=1) | (shut | ~opened).all(axis=1))
        closed |= np.isnan(demand).all(axis=1)
        active = np.vstack([np.zeros_like(opened[:1]), opened[:-1]]) & ~shut
        if given is None:
            skipped = (demand == 0) & (shut | surprises[:, :-1] | closed[:, None])
            forecasts = one_step_forecasts(since_opening.mask(skipped).to_numpy(), places)
        else:
            forecasts, active = np.maximum(given, 0), active | (given > 0)
        forecasts = np.where(active, forecasts, 0)
        return cls(demand, forecasts, places, active & (forecasts >= 0), closed, given is not None)

    def error_rows(self, now: int, window: int) -> Indices:
        """The latest open periods before `now`. Our first cycle goes once it can be spared."""
        rows = np.flatnonzero(~self.closed[:now] & self.active[:now].any(axis=1))
        repeat = pd.Series(self.places[:now]).duplicated().to_numpy() | self.given
        seasoned = rows[repeat[rows]]
        rows = seasoned if len(seasoned) >= ENOUGH_ERRORS else rows
        return rows[-window:] if len(rows) else np.array([now - 1])  # as when nothing was sold

    def scaled_errors(self, now: int, rows: Indices) -> Array:
        """The errors in `rows`, each resized from its own forecast to that of `now`."""
        then, today = self.forecasts[rows], self.forecasts[now]
        errors = self.demand[rows] - then
        usable = self.active[rows] & ~np.isnan(errors)
        scaled = np.zeros(errors.shape)
        for i in np.flatnonzero(self.active[now]):
            known = usable[:, i]
            own = _resized(errors[known, i], then[known, i], today[i])
            scaled[known, i] = own
            # Zeros in the gaps would make a new location look certain: repeat its own errors.
            scaled[~known, i] = np.resize(
                own if len(own) else [today[i], -today[i]], (~known).sum()
            )
        return scaled


def _resized(errors: Array, then: Array, today: float) -> Array:
    """Errors grow as the forecast to a power from 0 to 1: use the likeliest, under normal noise."""
    if not errors.any():
        return errors
    floor = FLOOR * max(then.mean(), (then + errors).mean())
    growth = max(today, floor) / np.maximum(then, floor)
    scales = growth ** POWERS[:, None]
    misfit = np.log(((errors * scales) ** 2).mean(axis=1)) / 2 - np.log(scales).mean(axis=1)
    likelihood = np.exp(len(errors) * (misfit.min() - misfit))
    return errors * growth ** np.average(POWERS, weights=likelihood)
