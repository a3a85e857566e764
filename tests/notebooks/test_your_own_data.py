"""Notebook 16 on files unlike its sample, with nothing changed but the settings named."""

import ast

import matplotlib
import numpy as np
import pandas as pd
import pytest

import riskpool as rp
from checkout import NOTEBOOKS, cells

matplotlib.use("Agg")
(NOTEBOOK,) = (path for path in NOTEBOOKS if path.name.startswith("16-"))
DATA = NOTEBOOK.parent / "data"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("matplotlib.pyplot.show", draw_and_close)
    with matplotlib.rc_context():
        yield
    matplotlib.pyplot.close("all")


def draw_and_close():
    matplotlib.pyplot.gcf().canvas.draw()
    matplotlib.pyplot.close()


def run(**settings):
    """Run the cells in this process, which is quicker than a kernel, and return their names."""
    first, *rest = (cell.source for cell in cells(NOTEBOOK, "code"))
    names = {}
    exec(first, names)
    assert set(settings) <= set(names)
    names.update(settings)
    for source in rest:
        exec(source, names)
        if isinstance(last := ast.parse(source).body[-1], ast.Expr) and hasattr(last.value, "id"):
            repr(names[last.value.id])
    return names


def exported():
    return pd.read_excel("output/plan.xlsx", index_col=0)


def test_an_undated_utf16_file_with_awkward_names_never_replaces_a_plan(tmp_path):
    rows = [f"{week};23,5;{30 + week % 5};{9 + week % 3}" for week in range(1, 15)]
    (tmp_path / "mine.csv").write_text("\n".join(["Week;NA;=1+1;$x^$", *rows]), "utf-16")
    (tmp_path / "plan.csv").write_text("an earlier plan")
    run(SALES_FILE="mine.csv", EXPORT_FILE="plan.csv")
    assert (tmp_path / "plan.csv").read_text() == "an earlier plan"
    written = pd.read_csv("plan-2.csv", index_col=0, keep_default_na=False)
    assert written.loc["NA", "mean demand"] == pytest.approx(23.5) and "'=1+1" in written.index


def test_changing_the_file_name_alone_plans_the_next_day_of_a_long_daily_file(capsys):
    days = pd.date_range("2024-03-04", periods=18)  # ends on a Thursday
    rows = [(day, 7, 90 if day.day_of_week == 4 else 30) for day in days]
    rows += [(day, 12, 20 + day.day % 3) for day in days]
    pd.DataFrame(rows, columns=["Date", "Store", "Units"]).to_excel("mine.xlsx", index=False)
    names = run(SALES_FILE="mine.xlsx")
    assert exported()["mean demand"].tolist() == pytest.approx([90, 21], rel=0.1)
    assert f"Did best on your data: {names['contest'].best}." in capsys.readouterr().out


@pytest.mark.filterwarnings("ignore::riskpool.ShortHistoryWarning")
def test_three_months_at_one_location_get_a_plan_and_no_contest(tmp_path, capsys):
    (tmp_path / "mine.tsv").write_text("Month\tLeeds\n2024-01\t50\n2024-02\t60\n2024-03\t55\n")
    run(SALES_FILE="mine.tsv", CHOICE="best")
    assert "No contest. history has 3 periods" in capsys.readouterr().out
    assert 55 < exported().loc["Leeds", "stock"] < 80


@pytest.mark.parametrize(
    ("setting", "file", "choice"),
    [
        ("LANE_COST_FILE", "sample_lane_costs.csv", "forecast alone"),
        ("COORDINATES_FILE", "sample_locations.csv", "best"),
    ],
)
def test_the_chosen_stock_is_exported_and_spare_locations_are_named(setting, file, choice, capsys):
    options = {"product": "Kettle", "every": "week", "ignore": ["York", "Leeds"]}
    settings = {"READ_OPTIONS": options, setting: DATA / file, "CHOICE": choice, "TEST_PERIODS": 4}
    names = run(SALES_FILE=DATA / "sample_sales.csv", **settings)
    assert "no sales: ['Leeds', 'York']" in capsys.readouterr().out
    expected = names["stocks"][names["contest"].best if choice == "best" else choice]
    np.testing.assert_allclose(exported()["stock"], expected, atol=1)


def test_locations_that_the_lane_file_lacks_are_named():
    pd.DataFrame({"Week": range(1, 21), "Leeds": 5, "Yrok": 8}).to_csv("mine.csv", index=False)
    with pytest.raises(rp.InputError, match=r"lacks \['Yrok'\].*'York'"):
        run(SALES_FILE="mine.csv", LANE_COST_FILE=DATA / "sample_lane_costs.csv")
