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


def exported(sheet="orders", file="output/plan.xlsx"):
    labels = ["product", "location"] if sheet == "orders" else ["product"]
    as_text = dict.fromkeys(labels, str)
    table = pd.read_excel(file, sheet, dtype=as_text, keep_default_na=False, na_values=[""])
    table = table.set_index(labels)
    single = sheet == "orders" and len(table.index.unique("product")) == 1
    return table.droplevel("product") if single else table


def test_an_undated_utf16_file_with_awkward_names_never_replaces_a_plan(tmp_path):
    rows = [f"{week};23,5;{30 + week % 5};{9 + week % 3}" for week in range(1, 15)]
    (tmp_path / "mine.csv").write_text("\n".join(["Week;NA;=1+1;$x^$", *rows]), "utf-16")
    (tmp_path / "plan.xlsx").write_text("an earlier plan")
    run(SALES_FILE="mine.csv", EXPORT_FILE="plan.xlsx")
    assert (tmp_path / "plan.xlsx").read_text() == "an earlier plan"
    written = exported(file="plan-2.xlsx")  # a formula would be read back as blank
    assert written.loc["NA", "forecast"] == pytest.approx(23.5) and "=1+1" in written.index


def test_changing_the_file_name_alone_plans_the_next_day_of_a_long_daily_file(capsys):
    days = pd.date_range("2024-03-04", periods=18)  # ends on a Thursday
    rows = [(day, 7, 90 if day.day_of_week == 4 else 30) for day in days]
    rows += [(day, 12, 20 + day.day % 3) for day in days]
    pd.DataFrame(rows, columns=["Date", "Store", "Units"]).to_excel("mine.xlsx", index=False)
    names = run(SALES_FILE="mine.xlsx")
    assert exported()["forecast"].tolist() == pytest.approx([90, 21], rel=0.1)
    assert f"Did best on your data: {names['contest'].best}." in capsys.readouterr().out


@pytest.mark.filterwarnings("ignore::riskpool.ShortHistoryWarning")
def test_three_months_at_one_location_get_a_plan_and_no_contest(tmp_path, capsys):
    (tmp_path / "mine.tsv").write_text("Month\tLeeds\n2024-01\t50\n2024-02\t60\n2024-03\t55\n")
    run(SALES_FILE="mine.tsv", CHOICE="best")
    assert "No contest. 3 periods can be forecast" in capsys.readouterr().out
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


def test_the_sample_limits_are_kept_and_the_sales_file_is_read_once(monkeypatch):
    reads, read = [], rp.read_demand
    monkeypatch.setattr(rp, "read_demand", lambda *a, **k: reads.append(a) or read(*a, **k))
    settings = {"READ_OPTIONS": {"product": "each", "every": "week"}, "TEST_PERIODS": 4}
    run(SALES_FILE=DATA / "sample_sales.csv", LIMITS_FILE=DATA / "sample_limits.csv", **settings)
    orders, summary = exported(), exported("summary")
    given = pd.read_csv(DATA / "sample_limits.csv", skiprows=1, index_col=[0, 1]).loc[orders.index]
    assert len(reads) == 1 and len(orders) == 12
    assert orders["on hand"].tolist() == given["On hand"].tolist()
    assert (orders["order"] % 1 == 0).all() and (orders["order"] >= 0).all()
    assert (orders["stock"] == orders["on hand"] + orders["order"]).all()
    assert not (orders["stock"].to_numpy() > given["Capacity"].to_numpy()).any()
    assert orders.loc["Toaster", "order"].sum() == 150 == summary.loc["Toaster", "order"]
    assert summary.loc["Kettle", "fill rate"] >= 0.98

    history = read(DATA / "sample_sales.csv", product="Toaster", every="week")
    network = rp.Network.two_level(history.columns, local=0.2, spillover=1, holding=0.5, penalty=5)
    limits = rp.Limits(orders.loc["Toaster", "on hand"], {"Harrogate": 30}, supply=150)
    direct = rp.plan(network, rp.forecast(history).moments, method="tree", limits=limits)
    assert summary.loc["Toaster", "cost bound"] == pytest.approx(direct.cost, rel=1e-3)
    assert summary.loc["Toaster", "supply price"] == pytest.approx(direct.supply_price, abs=1e-3)


REASONS = {
    "conflict": (["A,0,,,5,0.99", "B,0,,,,"], "needs a supply of"),
    "uncounted": (["A,3,,,,"], "on hand at ['B']"),
    "twice": (["A,3,,,,", "A,4,,,,", "B,0,,,,"], "'A' twice"),
    "misspelt": (["A,3,,,,", "B,0,,,,", "C,1,,,,"], "no sales at ['C']"),
    "two costs": (["A,0,,1,,", "B,0,,2,,"], "holding differs"),
    "negative": (["A,-1,,,,", "B,0,,,,"], "negative"),
    "unsold": (["A,0,,,,"], "has no sales"),
}


def write_sales(products):
    rows = [(w, p, s, 20 + w % 7) for w in range(1, 31) for p in products for s in "AB"]
    pd.DataFrame(rows, columns=["Week", "Product", "Store", "Units"]).to_csv("s.csv", index=False)
    return {"SALES_FILE": "s.csv", "READ_OPTIONS": {"product": "each"}, "TEST_PERIODS": 4}


def test_a_product_that_cannot_be_planned_is_listed_and_stops_no_other(tmp_path):
    settings = write_sales([*list(REASONS)[:-1], "007", "=A1"])
    lines = [f"{name},{row}" for name, (rows, _) in REASONS.items() for row in rows]
    lines += [f"{name},{row}" for name in ("007", "=A1") for row in ("A,50,30,,,", "B,0,,,,")]
    header = "Product,Location,OnHand,CAPACITY,holding,supply,fill_rate"
    (tmp_path / "limits.csv").write_text("\n".join([header, *lines]))
    run(**settings, LIMITS_FILE="limits.csv")
    orders, notes = exported(), exported("summary")["notes"]
    assert set(orders.index.unique("product")) == {"007", "=A1"}
    assert orders.loc[("007", "A"), ["order", "stock"]].tolist() == [0, 50]
    for name, (_, reason) in REASONS.items():
        assert notes[name].startswith("NOT PLANNED") and reason in notes[name]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Location,Stock\nA,1\nB,2", "Rename or remove"),
        ("Location;On hand\nA;1.200\nB;2.500", "decimal="),
        ("Location,On hand\nA,12 cases\nB,2\n", "not a finite number"),
    ],
)
def test_a_table_of_limits_is_never_guessed_at(text, message, tmp_path):
    (tmp_path / "limits.csv").write_text(text)
    with pytest.raises(rp.InputError, match=message):
        run(**write_sales(["Kettle"]), LIMITS_FILE="limits.csv")


def test_local_costs_go_by_location_and_one_product_needs_no_name(tmp_path):
    (tmp_path / "limits.csv").write_text("Location;Local;Spillover\nB;0,7;2\nA;;")
    (plan,) = run(**write_sales(["Kettle"]), LIMITS_FILE="limits.csv")["plans"].values()
    assert plan.network.lane_costs.to_numpy().tolist() == [[0.2, 2], [2, 0.7]]
