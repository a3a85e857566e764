"""Direct formulations that the tests and the benchmark measure the package against."""

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def sample_average_lp(network, sample):
    """The least mean cost, with a variable for each cluster's shortfall in each draw."""
    draws, size = sample.shape
    covers = sparse.vstack([sparse.csr_array(network.membership)] * draws)
    result = linprog(
        np.append(np.full(size, network.holding), np.tile(network.eta, draws) / draws),
        A_ub=-sparse.hstack([covers, sparse.eye_array(covers.shape[0])]),
        b_ub=-(sample @ network.membership.T).ravel(),
    )
    assert result.success
    return result.fun + (network.local - network.holding) @ sample.mean(axis=0)


def printed_sdp(network, demand):
    """The total cost from (EC.1) as printed, with the sign corrected, on Clarabel."""
    P, m = network.P, demand.mean.to_numpy()
    N, n = P.shape
    y, t0, t, u = cp.Variable(n, nonneg=True), cp.Variable((1, 1)), cp.Variable(n), cp.Variable(N)
    Y, U, V = cp.Variable((n, n), symmetric=True), cp.Variable((N, N)), cp.Variable((N, n))
    B, W, e = cp.Variable((N, N), nonneg=True), cp.Variable((N, N), nonneg=True), np.ones(N)
    top = [t0, t[None] / 2, u[None] / 2]
    block = cp.bmat([top, [t[:, None] / 2, Y, -V.T / 2], [u[:, None] / 2, -V / 2, U]])
    rows = [block >> 0, u == -W @ e + (B + B.T) @ e + P @ y, V >= P, U <= W - B]
    quadratic = t0[0, 0] + t @ m + cp.sum(cp.multiply(Y, demand.cov.to_numpy() + np.outer(m, m)))
    cost = network.holding * cp.sum(y - m) + network.local @ m + quadratic + cp.sum(B)
    return cp.Problem(cp.Minimize(cost), rows).solve("CLARABEL", canon_backend="SCIPY")
