"""What a user should know about a forecast. The record's last row is the one to plan."""

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from riskpool.forecasting.dates import label_text
from riskpool.forecasting.record import ENOUGH_ERRORS, Record
from riskpool.reading.notes import listing

FAR = 3  # typical errors
LEAST_SHORTFALL = 0.2
CHANCE = 0.002  # that some location misses the same date so often by accident


def part_filled(record: Record, labels: pd.Index) -> str | None:
    """An export made during a week or month ends on a row that is too low."""
    rows = record.error_rows(len(labels) - 1, 3 * ENOUGH_ERRORS)
    both = np.stack([record.demand[rows], record.forecasts[rows]])
    sold, expected = np.where(np.isnan(both).any(axis=0), 0, both).sum(axis=2)
    if len(rows) <= ENOUGH_ERRORS / 2 or rows[-1] < len(labels) - 2 or not expected.all():
        return None
    short, last = 1 - sold / expected, label_text(labels[-2])
    if short[-1] <= max(FAR * np.sqrt(np.mean(short[:-1] ** 2)), LEAST_SHORTFALL):
        return None
    fix = f"period={last!r}" if isinstance(labels, pd.DatetimeIndex) else "history[:-1]"
    return (
        f"The last row, {last}, is {short[-1]:.0%} below its forecast. "
        f"If that period is only part filled, leave it out: pass {fix}."
    )


def yearly_event(record: Record, table: pd.DataFrame, days: pd.Index) -> str | None:
    """Daily forecasts know nothing of the year, so they miss the same dates again and again."""
    errors = pd.DataFrame(record.demand - record.forecasts, days, table.columns)
    errors = errors.where(record.active & record.active[-1] & (record.demand > 0))
    sizes = errors / np.sqrt((errors**2).mean())
    same_date = (days.month == days[-1].month) & (days.day == days[-1].day)
    for side, far in {"above": sizes > FAR, "below": sizes < -FAR}.items():
        hits, years = far[same_date].sum(), sizes[same_date].count()
        chance = bdtrc(hits - 1, years, far.mean()) * table.shape[1]
        if len(found := table.columns[(hits >= 2) & (hits > years / 2) & (chance < CHANCE)]):
            return (
                f"In earlier years, demand on {days[-1]:%d %B} was far {side} its forecast at "
                f"{listing(found)}. Allow for that in your own predictions=."
            )
    return None


def notes(
    record: Record, table: pd.DataFrame, season: object, steps: int, *, sought: bool
) -> tuple[str, ...]:
    sold, ours = (table > 0).any().to_numpy(), not record.given
    unsold, shut = (table.columns[which & ~record.active[-1]] for which in (~sold, sold))
    settled = record.active[:-1].sum(axis=0) >= ENOUGH_ERRORS
    new = table.columns[record.active[-1] & ~settled]
    closed, negative = record.closed[:-1].sum(), (table.to_numpy() < 0).sum()
    blank = table.isna().to_numpy().sum()
    alike = table[record.places[:-1] == record.places[-1]]
    not_found, unseen = ours and sought and not season, ours and season and alike.empty
    never_known = alike.isna().all().to_numpy() & (ours and len(alike) > 1)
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
