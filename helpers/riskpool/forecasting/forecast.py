"""The next period's demand, with the errors that the same rule has made before."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from riskpool.base import inputs
from riskpool.base.display import Displayed, figure_text
from riskpool.base.edit_guard import Sealed
from riskpool.base.errors import InputError, ShortHistoryWarning
from riskpool.forecasting import dates
from riskpool.forecasting.record import ENOUGH_ERRORS, Record, checked_history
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
        return f"Forecast for {when}, from a level, {season} and {len(self.errors)} past error(s)"

    def _footnote(self) -> str:
        return " ".join(self.notes)

    def _shown(self) -> pd.DataFrame:
        table = pd.DataFrame({"forecast": self.mean, "typical error": self.moments.sd})
        return table.apply(lambda row: row.apply(figure_text, digits=3, like=row.max()), axis=1)


def forecast(
    history: Any, *, season: Any = "auto", period: Any = None, window: int = WINDOW
) -> Forecast:
    """Forecast each column of a table of periods by locations, by exponential smoothing.

    season: "auto" (from the dates), None, "weekday", "week", "month", "quarter", or a length.
    period: The date to plan for, by default the next. Rows from that date on are not used.
    window: How many of the latest errors measure the uncertainty.

    >>> forecast({"North": [10, 30] * 20}, season=2).mean.round(1).tolist()
    [10.0]
    """
    table, window = checked_history(history), inputs.whole_number(window, "window", 1)
    calendar = dates.dates_of(table.index)
    asked, season = season, dates.checked_season(season, calendar)
    when, labels = None, pd.RangeIndex(len(table) + 1)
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
    unknown = np.full(table.shape[1], np.nan)
    record = Record.of(np.vstack([table, unknown]), places, dates.spacing(calendar) == "weekday")
    notes = _notes(table, record, season, steps, not_found=asked == "auto" and not season)
    result = forecast_at(record, table, now, window, season, when, notes)
    if len(result.errors) < min(ENOUGH_ERRORS, window):
        warnings.warn(
            f"The history is short: {len(result.errors)} past errors say little about the next "
            f"one, and the plan will trust them. Give enough periods for {ENOUGH_ERRORS} or more.",
            ShortHistoryWarning,
            stacklevel=2,
        )
    if inputs.has_labels(inputs.from_dict(history, "history")):
        return result
    # Plain rows follow the network's order, so our 0, 1, 2 must not pass for names.
    return replace(result, moments=Moments(result.mean.to_numpy(), result.moments.cov.to_numpy()))


def forecast_at(
    record: Record,
    table: pd.DataFrame,
    now: int,
    window: int,
    season: str | int | None,
    period: pd.Timestamp | pd.Period | None,
    notes: tuple[str, ...] = (),
) -> Forecast:
    """The forecast of row `now`, from the rows before it."""
    rows = record.error_rows(now, window)
    if not len(rows):  # nothing was sold before the last row
        rows = np.array([now - 1])
    mean = pd.Series(record.forecasts[now], table.columns, name="forecast")
    axes = table.index[rows], table.columns
    errors = pd.DataFrame(record.demand[rows] - record.forecasts[rows], *axes)
    scaled = pd.DataFrame(record.scaled_errors(now, rows), *axes)
    moments = Moments.from_forecast(mean, scaled, shrinkage=0)
    repeats = record.places[now] in record.places[:now]
    return Forecast(mean, errors, scaled, moments, period, season if repeats else None, notes)


def _notes(
    table: pd.DataFrame, record: Record, season: Any, steps: int, *, not_found: bool
) -> tuple[str, ...]:
    sold = (table > 0).any().to_numpy()
    unsold, shut = table.columns[~sold], table.columns[sold & ~record.active[-1]]
    settled = record.active[:-1].sum(axis=0) >= ENOUGH_ERRORS
    new = table.columns[record.active[-1] & ~settled]
    closed, negative = record.closed[:-1].sum(), (table.to_numpy() < 0).sum()
    blank = table.isna().to_numpy().sum()
    alike = table[record.places[:-1] == record.places[-1]]
    unseen = season and alike.empty
    never_known = alike.isna().all().to_numpy() & (len(alike) > 1)
    guessed = table.columns[settled & record.active[-1] & never_known]
    notes = [
        (not_found, "The row labels show no season. If there is one, give its length: season=7."),
        (unseen, "The history has no earlier period at this place in the season."),
        (
            len(guessed),
            f"Always missing at this place in the season, yet taken to be open: {listing(guessed)}."
            " If they are closed then, give zeros.",
        ),
        (steps > 1, f"That is {steps} periods ahead, so one-step errors understate the risk."),
        (closed, f"Periods left out as closed: {closed}."),
        (blank, f"Missing values left out: {blank}."),
        (negative, f"Negative values counted as zero: {negative}."),
        (len(unsold), f"No sales yet, so forecast at zero: {listing(unsold)}."),
        (len(shut), f"Taken to be shut, after a run of zeros: {listing(shut)}."),
        (len(new), f"Too new for a good measure of error: {listing(new)}."),
    ]
    return tuple(note for applies, note in notes if applies)
