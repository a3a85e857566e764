"""Tell a closed location from one that happened to sell nothing."""

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from riskpool.base.inputs import Indices

CHANCE = 1e-3  # a run of zeros that is less likely than this is no accident
SHORTEST_RUN = 3
SLOW = 0.2  # a seller with this share of zeros in its season has too many to tell an off-season
STEADY = 2.5  # standard deviations: a Poisson demand this far from zero is zero once in 500


def surprising_zeros(demand: pd.DataFrame, places: Indices) -> pd.DataFrame:
    """Zeros where demand had been several standard deviations above zero.

    That is judged over all periods, and over those at the same place in the season. A slow
    seller's zeros seldom qualify, so its forecast is not biased upwards.
    """

    def steady(rows: pd.DataFrame) -> pd.DataFrame:
        recent = rows.shift().ewm(halflife=20, min_periods=4)
        return recent.mean() > STEADY * recent.std()

    in_place = pd.concat(steady(rows) for _, rows in demand.groupby(places)).sort_index()
    return (demand == 0) & (steady(demand) | in_place)


def expected_shut(demand: pd.DataFrame, places: Indices, days: bool) -> pd.DataFrame:
    """Where the zeros have lasted too long for chance: lately, or at this place in the season."""
    # Add-one smoothing, frozen at the last sale so that a run does not explain itself.
    zero_share = ((demand == 0).cumsum() + 1) / (demand.notna().cumsum() + 2)
    zero_share = zero_share.where(demand > 0).ffill().shift()

    def run(rows: pd.DataFrame) -> pd.DataFrame:
        zeros = (rows == 0).cumsum()
        return (zeros - zeros.where(rows > 0).ffill().fillna(0)).shift(fill_value=0)

    def too_long(length: pd.DataFrame, shortest: int) -> pd.DataFrame:
        return (length >= shortest) & (length * np.log(zero_share) < np.log(CHANCE))

    in_place = pd.concat(run(rows) for _, rows in demand.groupby(places)).sort_index()
    lately = too_long(run(demand), 7 if days else SHORTEST_RUN)  # Easter is not a closure for good
    return lately | (too_long(in_place, SHORTEST_RUN) & bool(places.any()))


def off_season(demand: pd.DataFrame, places: Indices) -> pd.DataFrame:
    """By place in the season: zero every time, at least twice, and too regularly for chance."""
    sold, zero = demand > 0, demand == 0
    sold_before = sold.groupby(places).cumsum() > sold
    zero_share = ((zero & sold_before).sum() + 1) / (sold_before.sum() + 2)
    zeros, since_opening = zero.groupby(places).sum(), (zero & sold.cummax()).groupby(places).any()
    off = (zeros >= 2) & since_opening & ~sold.groupby(places).any() & (zero_share < SLOW)
    return off & (bdtrc(off.sum() - 1, len(off), zero_share ** zeros[off].min()) < CHANCE)
