"""The helper that typesets and checks, and the mutation tests that lean on it."""

import random
import re

import nbformat
import pytest
import sympy as sp

from mutants.alterations import mutants_of
from mutants.trials import CHECK, SURVIVED, trials
from riskpool import proofs
from riskpool.proofs import as_typed, evaluated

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


def typed(source):
    with as_typed():
        return eval(source)


def plain(latex):
    """The body of a displayed formula, without its layout."""
    layout = r"\$\$|\\(begin|end)\{aligned\}|\\\\\[1ex\]|\\quad \{\}|\\left|\\right|[& ]"
    return re.sub(layout, "", latex)


def read_back(latex):
    """The value of displayed LaTeX at x = 3/7 and y = 11/5, by the usual rules of reading."""
    text = plain(latex).replace(r"\cdot", "*")
    text = text.replace(r"\frac", "F").replace(r"\sqrt", "sqrt").replace("}{", ",")
    text = text.translate(str.maketrans("{}", "()")).replace("^", "**")
    text = re.sub(r"(?<=[\dxy)])(?=[xy(Fs])", "*", text)
    names = {"x": sp.Rational(3, 7), "y": sp.Rational(11, 5)}
    return sp.sympify(text, names | {"F": lambda top, bottom: top / bottom})


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("y + x - 1 - Phi", r"y+x-1-\Phi"),
        ("1 + x", "1+x"),
        ("(proofs.grouped(y - x) + y * (1 - x)) / Phi", r"\frac{(y-x)+y(1-x)}{\Phi}"),
        ("2 * (y - x) + x + x", "2(y-x)+x+x"),
        ("x - (y - (1 - x)) + (x - y)", "x-(y-(1-x))+(x-y)"),
        ("x - y * x**2 - 2 * x", "x-yx^{2}-2x"),
        ("x * -y - (-x) * y", "x(-y)-(-xy)"),
        ("sum([y, 1 * x])", "y+x"),
        ("-y * (y + x) / sp.sqrt(2 * Phi * (y + x))", r"-\frac{y(y+x)}{\sqrt{2\Phi(y+x)}}"),
        ("(-y + x) / 4 / (y + 1) * 2", r"\frac{-y+x}{4(y+1)}\cdot2"),
        ("y * sp.Max(y + 1 - x, 0)", "y(y+1-x)^+"),
        ("y - x >= 2 * (1 + x)", r"y-x\ge2(1+x)"),
        ("sp.Eq(y + x, x + y)", "y+x=x+y"),
        ("-sp.Matrix([y + x]) / 2", r"(\begin{matrix}-\frac{(y+x)}{2}\end{matrix})"),
    ],
)
def test_a_typed_formula_keeps_its_order_and_grouping(source, expected, shown):
    ordinary = eval(source)  # sympy's cache must not leak either form into the other
    proofs.show(typed(source))
    assert plain(shown[0]) == expected
    assert evaluated(typed(source)) == evaluated(ordinary) and ordinary == eval(source)


def random_source(draw, depth):
    if depth == 0:
        return draw.choice(["x", "y", "x", "y", "ONE", "sp.S(2)", "sp.Rational(-2, 3)", "built"])
    forms = ["A + B", "A - B", "A * B", "A / B", "(A + B)", "(A - B)", "(A * B)", "(A / B)"]
    form = draw.choice([*forms, "-A", "(A)**2", "3 * A", "A - 1", "sp.sqrt(1 + (A)**2)"])
    return re.sub("[AB]", lambda _: random_source(draw, draw.randrange(depth)), form)


def test_what_is_shown_has_the_value_of_what_is_checked(shown):
    draw, point = random.Random(0), {x: sp.Rational(3, 7), y: sp.Rational(11, 5)}
    names = {"x": x, "y": y, "sp": sp, "ONE": sp.S.One, "built": 2 * y - x}
    sources = [" - ".join(random_source(draw, 5) for _ in range(3)) for _ in range(80)]
    with as_typed():
        formulas = [eval(source, names) for source in sources]
    for source, formula in zip(sources, formulas, strict=True):
        value = eval(source, names).subs(point)
        if value.is_finite:
            proofs.show(formula)
            assert float(read_back(shown[-1])) == pytest.approx(float(value)), source
            assert float(evaluated(formula).subs(point)) == pytest.approx(float(value)), source
    assert len(shown) > 60 and sum(r"\quad" in latex for latex in shown) > 5


def test_typed_formulas_are_checked_in_tables_and_refutations(shown):
    with as_typed():
        rows, slip, meaning = [[y - x, 2 * (1 + x)]], y + x + x, 1 + x**2
    proofs.check_table([[y - x, 2 * x + 2]], rows, ["i", "a", "b"], "Table")
    proofs.refute(x + y, slip, by=-x)
    proofs.check(x**2 + 1, Phi, where={Phi: meaning})
    assert "2(1+x)" in plain(shown[0]) and "y+x+x" in plain(shown[1])
    with pytest.raises(AssertionError):
        proofs.check(x + y, slip)


def test_a_check_inside_the_block_is_refused_and_sympy_is_restored():
    with pytest.raises(RuntimeError, match="below the block"), as_typed():
        proofs.check(x, x)
    assert x + x == 2 * x and type(x + y) is sp.Add


def test_a_formula_in_a_block_is_altered():
    altered = {mutant.source for mutant in mutants_of("with as_typed():\n    z = y - x")}
    assert "with as_typed():\n    z = y + x" in altered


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
