"""Search for a hard demand distribution, through probabilities on the cost's slopes a = P'x.

Any probabilities with E[a] <= h give the lower bound tr sqrt(L' Cov(a) L) + (E[a] - h).m on the
variable cost of every stock. It is concave in them, so we climb, and add slopes as we go.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import logsumexp
from scipy.stats import norm

from riskpool.base.inputs import Array
from riskpool.solvers.atoms import Atoms, free_atoms

DRAWS_PER_LOCATION = 20
FEWEST_DRAWS = 600
MAX_ENTRIES = 6_000_000  # in one batch of slopes; this sets the memory used
STEPS_PER_ROUND = 10


@dataclass(frozen=True)
class Mixture:
    slopes: Array
    log_probabilities: Array
    value: float
    white_points: Array  # row j is the z that goes with slope j

    @property
    def probabilities(self) -> Array:
        return np.exp(self.log_probabilities)

    def atoms(self) -> Atoms:
        mass = self.probabilities
        return free_atoms(mass, mass[:, None] * self.white_points, negligible=1e-12)


@dataclass(frozen=True)
class Climb:
    """The data of the search: P, h, m and L.

    `prices` gives the cost's slope at each row of D - y, if the cost is not the nested one of P.
    """

    P: Array
    holding: Array
    mean: Array
    factor: Array
    prices: Callable[[Array], Array] | None = None

    def mixtures(self, seed: int) -> Iterator[tuple[int, Mixture]]:
        """Yield (round, mixture) after every step, without end."""
        random = np.random.default_rng(seed)
        size, rank = self.factor.shape
        draws = min(max(DRAWS_PER_LOCATION * size, FEWEST_DRAWS), MAX_ENTRIES // size)
        drawn = (
            random.standard_normal((draws, rank)) @ self.factor.T + self.mean - self._normal_stock()
        )
        # Each location short on its own, and none and all, keep the start of full rank.
        basics = np.vstack([(size + 1) * np.eye(size) - 1, -np.ones(size), np.ones(size)])
        slopes = self._slopes(np.vstack([drawn, basics]))
        slopes, logits = _merged(slopes, np.ones(len(slopes)))
        pace = 1 / (np.linalg.norm(self.P @ self.factor, axis=1).sum() or self._mean_scale())
        current, stock = self._tilted(slopes, logits, pace, np.maximum(self.mean, 0))
        for round_number in itertools.count():
            yield round_number, current
            for _ in range(STEPS_PER_ROUND):
                logits = current.log_probabilities + pace * self._gains(current)
                trial, trial_stock = self._tilted(current.slopes, logits, pace, stock)
                if trial.value > current.value + 1e-9 * abs(current.value):
                    current, stock, pace = trial, trial_stock, pace * 1.5
                    yield round_number, current
                else:
                    pace /= 3
            pace = max(pace, 1 / max(abs(current.value), 1e-6 * self._mean_scale()))
            slopes, logits = self._enlarged(current, stock, draws, random)
            # Undo the tilt at the present stock, which these weights already carry.
            logits -= slopes @ (pace * (self.mean - stock))
            current, stock = self._tilted(slopes, logits, pace, stock)

    def until_level(self, seed: int, rounds: int) -> Iterator[tuple[int, Mixture]]:
        """The same, for `rounds` rounds or until three together gain next to nothing."""
        # A large network's rounds are slow, and its gap is wider, so they must earn more.
        least = min(3e-6 * len(self.mean), 1e-3)
        best_by_round: list[float] = []
        best = -np.inf
        for finished, mixture in self.mixtures(seed):
            yield finished, mixture
            best = max(best, mixture.value)
            if finished == len(best_by_round):
                best_by_round.append(best)
                level = finished >= 3 and best - best_by_round[-4] <= least * abs(best)
                if level or finished == rounds:
                    return

    def _normal_stock(self) -> Array:
        """The best stock for normal demand. Its slopes average h, so they need little tilting."""
        sd = np.linalg.norm(self.factor, axis=1) + 1e-9 * (np.abs(self.mean) + (self.mean == 0))
        spread = np.maximum(np.linalg.norm(self.P @ self.factor, axis=1), 1e-3 * self.P @ sd)
        slopes = self.P[spread > 0] * sd / spread[spread > 0, None]
        weights, holding = (
            cost / (self.holding @ sd) for cost in (spread[spread > 0], self.holding * sd)
        )

        def cost(safety: Array) -> tuple[float, Array]:
            z = slopes @ safety
            short = norm.sf(z)
            total = holding @ safety + weights @ (norm.pdf(z) - z * short)
            return total, holding - (weights * short) @ slopes

        start = np.zeros(len(sd))
        best = minimize(cost, start, jac=True, bounds=Bounds(-self.mean / sd), tol=1e-10)
        return self.mean + sd * best.x

    def _mean_scale(self) -> float:
        return float(self.holding @ np.abs(self.mean)) or 1.0

    def _slopes(self, excess: Array) -> Array:
        """The cost's slope at each row of D - y."""
        return self.prices(excess) if self.prices else (excess @ self.P.T > 0) @ self.P

    def _gains(self, mixture: Mixture) -> Array:
        """The derivative of tr sqrt(L' Cov(a) L) with respect to each slope's probability."""
        centred = mixture.slopes - mixture.probabilities @ mixture.slopes
        return np.einsum("ij,ij->i", centred @ self.factor, mixture.white_points) / 2

    def _enlarged(
        self, mixture: Mixture, stock: Array, draws: int, random: np.random.Generator
    ) -> tuple[Array, Array]:
        """Drop the least likely slopes, and add the cost's slopes near the points."""
        picked = random.choice(len(mixture.slopes), draws // 2, p=mixture.probabilities)
        white = mixture.white_points[picked]
        white += random.uniform(0.2, 0.7, (len(white), 1)) * random.standard_normal(white.shape)
        fresh = self._slopes(white @ self.factor.T + self.mean - stock)
        kept = np.argsort(-mixture.log_probabilities)[:draws]
        mass = np.append(mixture.probabilities[kept], np.full(len(fresh), 0.2 / len(fresh)))
        return _merged(np.vstack([mixture.slopes[kept], fresh]), mass)

    def _tilted(
        self, slopes: Array, logits: Array, pace: float, stock: Array
    ) -> tuple[Mixture, Array]:
        """Reweight by exp(pace a.(m - y)), with the y >= 0 that makes E[a] <= h (Newton)."""

        def dual(y: Array) -> tuple[float, Array]:
            tilted = logits + slopes @ (pace * (self.mean - y))
            total = logsumexp(tilted)
            return total + pace * self.holding @ (y - self.mean), tilted - total

        value, log_probabilities = dual(stock)
        expected, covariance = _slope_moments(slopes, log_probabilities)
        for _ in range(50):
            gradient = self.holding - expected
            moving = (pace * self.holding * stock > 1e-6) | (gradient < 0)
            if np.abs(gradient[moving]).max(initial=0) <= 1e-7 * self.holding.max():
                break
            ridge = max(1e-9 * self.holding.max() ** 2, 1e-14 * covariance.max())
            hessian = pace * (covariance + ridge * np.eye(len(stock)))
            step = _bounded_step(hessian, gradient, stock, moving)
            for length in 0.5 ** np.arange(40):
                trial = np.maximum(stock + length * step, 0)
                if (result := dual(trial))[0] < value + 1e-12:  # the slack is for rounding
                    stock, (value, log_probabilities) = trial, result
                    break
            else:
                break
            expected, covariance = _slope_moments(slopes, log_probabilities)
        return self._mixture(slopes, log_probabilities, expected, covariance), stock

    def _mixture(
        self, slopes: Array, log_probabilities: Array, expected: Array, covariance: Array
    ) -> Mixture:
        values, vectors = np.linalg.eigh(self.factor.T @ covariance @ self.factor)
        kept = values > 1e-13 * values.max(initial=0)
        roots, vectors = np.sqrt(values[kept]), vectors[:, kept]
        response = self.factor @ (vectors / roots) @ vectors.T
        share = affordable_share(expected, self.holding)
        value = share * (roots.sum() + expected @ self.mean) - self.holding @ self.mean
        return Mixture(slopes, log_probabilities, value, (slopes - expected) @ response)


def affordable_share(expected: Array, holding: Array) -> float:
    """The factor that brings E[a] down to h. Zero is a slope, so a shrunken slope is valid too."""
    return 1 / max(float((expected / holding).max()), 1)


def _merged(slopes: Array, mass: Array) -> tuple[Array, Array]:
    """The distinct slopes, and the logarithm of each one's total mass."""
    # Sorting one random mix of the columns is far quicker than sorting whole rows.
    mix = np.random.default_rng(0).random(slopes.shape[1]) / (slopes.max() or 1)
    _, first, group = np.unique((slopes @ mix).round(10), return_index=True, return_inverse=True)
    return slopes[first], np.log(np.bincount(group, mass) + 1e-300)


def _bounded_step(hessian: Array, gradient: Array, stock: Array, moving: np.ndarray) -> Array:
    """Newton's step for y >= 0, revising which stocks rest on the bound until that settles."""
    for _ in range(10):
        step = np.where(moving, 0, -stock)
        pull = gradient + hessian @ step
        step[moving] = np.linalg.solve(hessian[np.ix_(moving, moving)], -pull[moving])
        revised = np.where(moving, stock + step >= 0, gradient + hessian @ step < 0)
        if (revised == moving).all():
            break
        moving = revised
    return step


def _slope_moments(slopes: Array, log_probabilities: Array) -> tuple[Array, Array]:
    expected = np.exp(log_probabilities) @ slopes
    weighted = np.exp(log_probabilities / 2)[:, None] * (slopes - expected)
    return expected, weighted.T @ weighted
