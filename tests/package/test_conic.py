"""What happens when a solver is interrupted or breaks."""

import cvxpy as cp
import pytest
import scs
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL

import riskpool as rp
from riskpool.solvers import conic


class PanicException(BaseException):
    """What Rust code raises through pyo3."""


def break_clarabel(monkeypatch, error):
    def broken(*_, **__):
        raise error

    monkeypatch.setattr(CLARABEL, "solve_via_data", broken)


def test_ctrl_c_in_scs_stops_the_call(monkeypatch):
    solve = scs.solve

    def interrupted(*arguments, **options):
        answer = solve(*arguments, **options)
        answer["info"]["status_val"] = -5
        return answer

    monkeypatch.setattr(scs, "solve", interrupted)
    break_clarabel(monkeypatch, AssertionError("the next solver started"))
    with pytest.raises(KeyboardInterrupt):
        rp.plan(*rp.datasets.random_map(3), method="sdp")


def test_a_panic_in_clarabel_leads_to_the_retry(monkeypatch):
    model = rp.datasets.random_map(3)
    expected = rp.plan(*model, method="exact").variable_cost
    break_clarabel(monkeypatch, PanicException("Eigval error"))
    assert rp.plan(*model, method="exact").variable_cost == pytest.approx(expected, rel=1e-4)
    x = cp.Variable()
    with pytest.raises(rp.SolverError, match="Eigval error"):
        conic.solve(cp.Problem(cp.Minimize(x), [x >= 1]), [conic.CLARABEL])


def test_ctrl_c_in_clarabel_is_not_taken_for_a_panic(monkeypatch):
    break_clarabel(monkeypatch, KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        rp.plan(*rp.datasets.random_map(3), method="exact")
