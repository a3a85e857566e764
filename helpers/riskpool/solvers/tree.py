"""The tree bound: Newton's core with only the rows that hold with equality.

Each x_k is 0 or 1. So is x_a + x_b - x_k for a cluster k with halves a and b, because a cluster
is short if both its halves are, and is not if neither is.
"""

import numpy as np
from scipy import sparse

from riskpool.base.errors import SolverError
from riskpool.base.inputs import Indices
from riskpool.solvers.newton import Program, Rows
from riskpool.solvers.problem import Problem, Solution

MAX_STEPS = 300


def equalities(triples: Indices) -> Rows:
    """A row for each node, then one for each cluster."""
    unit = sparse.eye_array(2 * len(triples) + 1, format="csr")
    k, a, b = triples.T
    B = sparse.vstack([unit, unit[a] + unit[b] - unit[k]], format="csr")
    return Rows(B, np.zeros(B.shape[0]), B.shape[0])


def solve(problem: Problem, triples: Indices) -> Solution:
    """The stock and its bound. Each row of `triples` is a cluster and its two halves."""
    program = Program(problem)
    iterate = program.start(equalities(triples))
    path = program.path(iterate)
    try:
        for _ in range(MAX_STEPS):
            if (following := next(path, None)) is None:
                return program.solution(iterate)
            iterate = following
    except np.linalg.LinAlgError as error:
        raise SolverError('The tree bound met a matrix it cannot factor. Try "tight".') from error
    raise SolverError(f'The tree bound did not converge in {MAX_STEPS} steps. Try "tight".')
