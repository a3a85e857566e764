"""Estimate, check and factor a covariance matrix."""

import warnings
from numbers import Real

import numpy as np
import pandas as pd

from riskpool.base import inputs
from riskpool.base.errors import InputError, ShortHistoryWarning
from riskpool.base.inputs import Array

ROUNDING = 1e-9  # on the scale of correlations


def mean_products(deviations: Array, shrinkage: float | str | None) -> Array:
    """The mean of e e' over the rows e, shrunk if asked, or with a warning if they are few."""
    periods, series = deviations.shape
    cov = deviations.T @ deviations / periods
    if shrinkage is not None:
        return _shrunk(cov, deviations, shrinkage)
    warn_if_short(periods, series, 'pass shrinkage="auto" (or 0, to accept it)', stacklevel=4)
    return cov


def root(cov: Array) -> Array:
    """F with F F' = cov, and as many columns as its rank."""
    # Factoring the correlations keeps a small location from drowning in a large one.
    values, vectors = np.linalg.eigh(_correlation(cov))
    kept = values > 1e-12 * len(values)
    return np.sqrt(np.diag(cov))[:, None] * vectors[:, kept] * np.sqrt(values[kept])


def _correlation(cov: Array) -> Array:
    sd = np.sqrt(np.diag(cov))
    sd[sd == 0] = 1
    return cov / np.outer(sd, sd)


def valid_covariance(cov: Array, names: pd.Index, rounding: float = ROUNDING) -> Array:
    """A symmetric positive semidefinite `cov`, mended if only `rounding` kept it from being so."""
    variances = np.diag(cov)
    inputs.require_nonnegative(variances, pd.Series(variances, names), "Variance", "Check it.")
    limit = np.outer(np.sqrt(variances), np.sqrt(variances))
    for i, j in np.argwhere(np.abs(cov - cov.T) > rounding * limit)[:1]:
        raise InputError(
            f"The covariance is not symmetric: [{names[i]}, {names[j]}] is {cov[i, j]:.12g} but "
            f"[{names[j]}, {names[i]}] is {cov[j, i]:.12g}. Make the two equal."
        )
    indefinite = "The covariance is indefinite (not positive semidefinite), so no demand has it"
    for i, j in np.argwhere(np.abs(cov) > (1 + rounding) * limit)[:1]:
        raise InputError(
            f"{indefinite}: the correlation of {names[i]} and {names[j]} is beyond 1 or -1. "
            "Check that the diagonal holds variances, not standard deviations."
        )
    cov = (cov + cov.T) / 2
    smallest = np.linalg.eigvalsh(_correlation(cov))[0]
    if smallest < -rounding * len(cov):
        raise InputError(
            f"{indefinite}: its correlations have the eigenvalue {smallest:.3g}. "
            "Estimate them all from the same periods, as rp.Moments.from_history does."
        )
    if smallest < -ROUNDING:
        # Drop the negative eigenvalues and keep the variances.
        factor = root(cov)
        return _correlation(factor @ factor.T) * limit
    return cov


def warn_if_short(periods: int, series: int, remedy: str, stacklevel: int = 3) -> None:
    needed = max(2 * series, 10)
    if periods < needed:
        warnings.warn(
            f"The history is short: {periods} periods give a poor covariance for {series} series, "
            f"and the plan will trust it. Use {needed} or more, or {remedy}.",
            ShortHistoryWarning,
            stacklevel=stacklevel,
        )


def _shrunk(cov: Array, centred: Array, shrinkage: float | str) -> Array:
    """Shrink to the average correlation: shrinking to zero would overstate what pooling saves."""
    share = isinstance(shrinkage, Real) and 0 <= float(shrinkage) <= 1
    if not (share or (isinstance(shrinkage, str) and shrinkage == "auto")):
        raise InputError(f'shrinkage must be "auto" or a share from 0 to 1, not {shrinkage!r}.')
    sd = np.sqrt(np.diag(cov))
    pairs = np.outer(sd > 0, sd > 0) & ~np.eye(len(sd), dtype=bool)
    if not pairs.any():
        return cov
    correlation = _correlation(cov)
    pull = np.where(pairs, correlation[pairs].mean() - correlation, 0)
    if isinstance(shrinkage, str):
        # Schaefer and Strimmer's ratio: the estimates' noise over their distance from the target.
        squares = (centred / np.where(sd > 0, sd, 1)) ** 2
        noise = (squares.T @ squares / len(centred) - correlation**2)[pairs].sum() / len(centred)
        shrinkage = float(np.clip(noise / max((pull**2).sum(), ROUNDING), 0, 1))
    return cov + shrinkage * pull * np.outer(sd, sd)
