"""The helper that typesets and checks, and the mutation tests that lean on it."""

import nbformat
import pytest
import sympy as sp

from mutants.alterations import mutants_of
from mutants.trials import CHECK, SURVIVED, trials
from riskpool import proofs

x, y = sp.symbols("x y", real=True)
Phi = sp.Symbol("Phi", positive=True)


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(proofs, "display", lambda latex: outputs.append(latex.data))
    return outputs


def test_the_printed_form_is_what_is_shown(shown):
    proofs.check(y**2 - x**2, (y - x) * (x + y), "z", "EC.9")
    assert r"\left(y - x\right)" in shown[0] and r"\text{(EC.9)}" in shown[0]
    proofs.check(1 + x**2 - y, Phi**2 >= y, where={Phi: sp.sqrt(1 + x**2)})
    assert r"\Phi^{2} \ge y" in shown[1]
    proofs.check(x, x, label="EC.24, corrected")
    assert "derived = printed" in shown[0] and "printed" not in shown[2]


@pytest.mark.parametrize(
    ("derived", "printed"),
    [
        (x + y, x - y),
        (x >= y, x <= y),
        (sp.Abs(x), x),  # equal at the sample point, which is positive
        (x, x * (1 + sp.Rational(1, 10**25))),
        ([[x, y]], [[x], [y]]),
        ([[x, y], [1, 2]], [[x, y], [1, 3]]),
    ],
)
def test_a_wrong_formula_fails_and_is_not_shown(derived, printed, shown):
    with pytest.raises(AssertionError):
        proofs.check(derived, printed)
    with pytest.raises(AssertionError):
        proofs.check_table(derived, printed, ["i", "a", "b"], "Table")
    assert shown == []


def test_a_refutation_needs_the_exact_and_nonzero_difference(shown):
    proofs.refute(x + 1, x, label="EC.24", by=1)
    assert "wrong as printed" in shown[0]
    for printed, by in [(x, 2), (x + 1, 0)]:
        with pytest.raises(AssertionError):
            proofs.refute(x + 1, printed, by=by)


def test_signs_coefficients_and_constraints_are_all_altered():
    source = "rules = [u == -W @ e + (B + B.T) @ e, Q >= 0]\nassert 1 + 1 == 2"
    altered = {mutant.source.split("\n")[0] for mutant in mutants_of(source)}
    assert altered >= {
        "rules = [u == -W @ e, Q >= 0]",
        "rules = [u == W @ e + (B + B.T) @ e, Q >= 0]",
        "rules = [u == -W @ e + (B + 2 * B.T) @ e, Q >= 0]",
        "rules = [u == -W @ e + (B + B.T) @ e]",
        "rules = [u == -W @ e + (B + B.T) @ e, Q <= 0]",
    }
    assert all(mutant.source.endswith("assert 1 + 1 == 2") for mutant in mutants_of(source))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_term_that_no_check_exercises_survives(tmp_path):
    cell = nbformat.v4.new_code_cell
    cells = [
        cell("a, b = 3, 0"),
        cell("total = a + b", metadata={"tags": ["formula"]}),
        cell("assert total == 3"),
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "weak.ipynb")
    fates = {t.name.split("  in")[0]: t.outcome for t in trials(tmp_path / "weak.ipynb")}
    assert fates["a + b -> a - b"] == SURVIVED and fates["a + b -> 2 * a + b"] == CHECK
