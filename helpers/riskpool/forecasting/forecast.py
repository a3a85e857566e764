"""The next period's demand, with the errors that the same rule has made before."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from riskpool.base import inputs
from riskpool.base.display import Displayed, figure_text
from riskpool.base.edit_guard import Sealed
from riskpool.base.errors import ForecastWarning, InputError, ShortHistoryWarning
from riskpool.forecasting import caveats, dates
from riskpool.forecasting.record import ENOUGH_ERRORS, Record
from riskpool.forecasting.tables import checked_predictions, checked_table
from riskpool.model.moments import Moments
from riskpool.reading.notes import listing

WINDOW = 60


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Sealed, Displayed):
    """Demand in one period. Hand `moments` to `rp.plan`."""

    mean: pd.Series
    errors: pd.DataFrame  # demand less its one-step forecast, in the latest open periods
    scaled_errors: pd.DataFrame  # the same, resized to this period's forecast
    moments: Moments  # of `mean` and `scaled_errors`
    period: pd.Timestamp | pd.Period | None  # None if the history has no dates
    season: str | int | None
    notes: tuple[str, ...] = ()
    given: bool = False  # from the user's predictions

    _guarded = ("moments", "scenarios")
    _advice = "To adjust a forecast, use rp.Moments.from_forecast(your_mean, f.scaled_errors)."

    @property
    def scenarios(self) -> pd.DataFrame:
        """The demand that each past error would mean now, never below zero."""
        return (self.scaled_errors + self.mean).clip(lower=0)

    def _headline(self) -> str:
        when = "the next period" if self.period is None else dates.label_text(self.period)
        season = f"a season of {self.season} periods"
        if not isinstance(self.season, int):
            season = f"a season by {self.season}" if self.season else "no season"
        source = "your predictions" if self.given else f"a level, {season}"
        return f"Forecast for {when}, from {source} and {len(self.errors)} past error(s)"

    def _footnote(self) -> str:
        return " ".join(self.notes)

    def _shown(self) -> pd.DataFrame:
        table = pd.DataFrame({"forecast": self.mean, "typical error": self.moments.sd})
        return table.apply(lambda row: row.apply(figure_text, digits=3, like=row.max()), axis=1)


def forecast(
    history: Any,
    *,
    season: Any = "auto",
    period: Any = None,
    window: int = WINDOW,
    predictions: Any = None,
) -> Forecast:
    """Forecast each column of a table of periods by locations, by exponential smoothing.

    season: "auto" (from the dates), None, "weekday", "week", "month", "quarter", or a length.
    period: The date to plan for, by default the next. Rows from that date on are not used.
    window: How many of the latest errors measure the uncertainty.
    predictions: Your own one-step forecasts, of past periods and the one to plan.

    >>> forecast({"North": [10, 30] * 20}, season=2).mean.round(1).tolist()
    [10.0]
    """
    table, window = checked_table(history), inputs.whole_number(window, "window", 1)
    calendar = dates.dates_of(table.index)
    asked, season = season, dates.checked_season(season, calendar)
    when, length, labels = None, len(table), pd.RangeIndex(len(table) + 1)
    if period is not None:
        if calendar is None:
            raise InputError("period needs dates in the index of history. Add them, or omit it.")
        when = dates.checked_period(period, table.index)
        table = table.iloc[: dates.rows_before(calendar, when)]
    now = len(table)
    if now < 2:
        raise InputError(
            f"A forecast needs at least 2 earlier periods, and history has {now}. "
            "Give a row for each period and a column for each location."
        )
    steps = 1
    if calendar is not None:
        calendar = calendar[:now]
        steps, when = dates.steps_ahead(calendar, when)
        labels = calendar.append(pd.DatetimeIndex([when]))
        when = dates.as_label(when, table.index)
    places = dates.places_in_season(labels, season)
    if isinstance(season, int):
        places[-1] = (now + steps - 1) % season
    unknown, days = np.full(table.shape[1], np.nan), dates.spacing(calendar) == "weekday"
    given = checked_predictions(predictions, table, labels)
    record = Record.of(np.vstack([table, unknown]), places, days, given, now)
    result = forecast_at(record, table, now, window, season, when)
    notes = caveats.notes(record, table, season, steps, sought=asked == "auto")
    doubt = caveats.yearly_event(record, table, labels) if days else None
    if not days and now == length:  # a row that others follow is whole
        doubt = caveats.part_filled(record, labels)
    if doubt:
        warnings.warn(doubt, ForecastWarning, stacklevel=2)
    if len(result.errors) < min(ENOUGH_ERRORS, window):
        warnings.warn(
            f"The history is short: {len(result.errors)} past errors say little about the next "
            f"one, and the plan will trust them. Give enough periods for {ENOUGH_ERRORS} or more.",
            ShortHistoryWarning,
            stacklevel=2,
        )
    # Plain rows follow the network's order, so our 0, 1, 2 must not pass for names.
    named, moments = inputs.has_labels(inputs.from_dict(history, "history")), result.moments
    moments = moments if named else Moments(moments.mean.to_numpy(), moments.cov.to_numpy())
    return replace(result, moments=moments, notes=(doubt, *notes) if doubt else notes)


def forecast_at(
    record: Record, table: pd.DataFrame, now: int, window: int, season: Any, period: Any
) -> Forecast:
    """The forecast of row `now`, from the rows before it."""
    rows = record.error_rows(now, window)
    mean = pd.Series(record.forecasts[now], table.columns, name="forecast")
    if mean.hasnans or (record.given and not record.active[rows].any()):
        when = dates.label_text(period or f"row {now}")
        gap = f"{when} at {listing(mean.index[mean.isna()])}" if mean.hasnans else "earlier periods"
        raise InputError(f"predictions has nothing for {gap}. Add that, labelled as in history.")
    axes = table.index[rows], table.columns
    errors = pd.DataFrame(record.demand[rows] - record.forecasts[rows], *axes)
    scaled = pd.DataFrame(record.scaled_errors(now, rows), *axes)
    moments = Moments.from_forecast(mean, scaled, shrinkage=0)
    season = season if record.places[now] in record.places[:now] else None
    return Forecast(mean, errors, scaled, moments, period, season, given=record.given)
