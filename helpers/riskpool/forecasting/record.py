"""A history beside the forecasts that were made of it, and the errors that a plan should expect."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from riskpool.base import inputs
from riskpool.base.errors import InputError
from riskpool.base.inputs import Array, Indices
from riskpool.forecasting import closures, dates
from riskpool.forecasting.smoothing import one_step_forecasts

FLOOR = 0.2  # of a location's mean: below it, errors stop shrinking with the forecast
POWERS = np.linspace(0, 1, 5)
ENOUGH_ERRORS = 10


def checked_history(history: Any) -> pd.DataFrame:
    """Periods in order by locations. NaN stays, and means that demand is not known."""
    history = inputs.from_dict(history, "history")
    if inputs.has_labels(history):
        history = pd.DataFrame(history)
        blank = history.isna()
        known = history.astype(object).mask(blank, 0) if blank.any(axis=None) else history
        table, labels = inputs.history_table(known)
        _require_a_row_for_each_period(history)
        return dates.in_order(pd.DataFrame(table, history.index, labels).mask(blank))
    try:
        plain = pd.DataFrame(np.ma.asarray(history))
    except (TypeError, ValueError):
        plain = pd.DataFrame(inputs.history_table(history)[0])  # raises, with the cause
    return checked_history(plain)


def _require_a_row_for_each_period(history: pd.DataFrame) -> None:
    """A transposed or stacked table is all numbers too, and would get a meaningless forecast."""
    rows = history.index
    if dates.dates_of(rows) is not None:
        return
    columns = dates.dates_of(history.columns)
    if columns is not None and columns.min().year >= 1900:  # "1001-01" is a store's code
        raise InputError(
            "history has dates as its columns. Give a row for each period: pass history.T."
        )
    if rows.nlevels == 2 and history.shape[1] == 1:
        for level in range(2):
            labels = rows.get_level_values(level)
            if labels.has_duplicates and dates.dates_of(labels) is not None:
                raise InputError(
                    "history has several rows for each date. Give a column for each location: "
                    f"pass history.squeeze().unstack({1 - level})."
                )


@dataclass(frozen=True)
class Record:
    """No row depends on later demand, nor a row of `forecasts` or `active` on its own."""

    demand: Array
    forecasts: Array
    places: Indices
    active: NDArray[np.bool_]  # the location had opened, and was not expected to be shut
    closed: NDArray[np.bool_]  # the whole network was

    @classmethod
    def of(cls, demand: Array, places: Indices, days: bool) -> Self:
        demand = np.maximum(demand, 0)
        opened = np.cumsum(demand > 0, axis=0) > 0
        since_opening = pd.DataFrame(np.where(opened, demand, np.nan))
        shut = closures.expected_shut(since_opening, places, days).to_numpy()
        total = since_opening.sum(axis=1, min_count=1)
        with_total = pd.concat([since_opening, total], axis=1, ignore_index=True)
        surprises = closures.surprising_zeros(with_total, places).to_numpy()
        closed = ~(total > 0).to_numpy() & (surprises.any(axis=1) | (shut | ~opened).all(axis=1))
        closed |= np.isnan(demand).all(axis=1)
        skipped = (demand == 0) & (shut | surprises[:, :-1] | closed[:, None])
        forecasts = one_step_forecasts(since_opening.mask(skipped).to_numpy(), places) * ~shut
        active = np.vstack([np.zeros_like(opened[:1]), opened[:-1]]) & ~shut
        return cls(demand, forecasts, places, active, closed)

    def error_rows(self, now: int, window: int) -> Indices:
        """The latest open periods before `now`. The first cycle goes once it can be spared."""
        rows = np.flatnonzero(~self.closed[:now] & self.active[:now].any(axis=1))
        repeat = pd.Series(self.places[:now]).duplicated().to_numpy()
        seasoned = rows[repeat[rows]]
        return (seasoned if len(seasoned) >= ENOUGH_ERRORS else rows)[-window:]

    def scaled_errors(self, now: int, rows: Indices) -> Array:
        """The errors in `rows`, each resized from its own forecast to that of `now`."""
        then, today = self.forecasts[rows], self.forecasts[now]
        errors = self.demand[rows] - then
        usable = self.active[rows] & ~np.isnan(errors)
        scaled = np.zeros(errors.shape)
        for i in np.flatnonzero(today > 0):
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
