"""Check the user's tables: a history, and any predictions of it."""

from typing import Any

import numpy as np
import pandas as pd

from riskpool.base import inputs
from riskpool.base.errors import InputError
from riskpool.forecasting import dates

NOT_MODELS = r"^(?:unique_id|ds|cutoff|y|index)$|-(?:lo|hi)-[\d.]+$"  # in statsforecast's tables


def checked_table(values: Any, name: str = "history") -> pd.DataFrame:
    """Periods in order by locations. NaN stays, and means that a value is not known."""
    values = inputs.from_dict(values, name)
    if inputs.has_labels(values):
        values = pd.DataFrame(values)
        _require_a_row_for_each_period(values, name)
        blank = values.isna()
        known = values.astype(object).mask(blank, 0) if blank.any(axis=None) else values
        table, labels = inputs.history_table(known, name)
        return dates.in_order(pd.DataFrame(table, values.index, labels).mask(blank), name)
    try:
        plain = pd.DataFrame(np.ma.asarray(values))
    except (TypeError, ValueError):
        plain = pd.DataFrame(inputs.history_table(values, name)[0])  # raises, with the cause
    return checked_table(plain, name)


def _require_a_row_for_each_period(table: pd.DataFrame, name: str) -> None:
    """A transposed or long table can be all numbers too, and would get a meaningless forecast."""
    rows, text = table.index, table.select_dtypes(exclude="number").dropna().astype(str)
    for column, values in text.items():
        if values.duplicated().any() and pd.to_numeric(values, errors="coerce").isna().all():
            raise InputError(
                f"{name} repeats names or dates in {column!r}, as a long table does. Give a column "
                f"for each location, and only numbers: rp.read_demand({name}) makes that table."
            )
    if dates.dates_of(rows) is not None:
        return
    columns = dates.dates_of(table.columns)
    if columns is not None and columns.min().year >= 1900:  # "1001-01" is a store's code
        raise InputError(
            f"{name} has dates as its columns. Give a row for each period: pass {name}.T."
        )
    if rows.nlevels == 2 and table.shape[1] == 1:
        for level in range(2):
            labels = rows.get_level_values(level)
            if labels.has_duplicates and dates.dates_of(labels) is not None:
                raise InputError(
                    f"{name} has several rows for each date. Give a column for each location: "
                    f"pass {name}.squeeze().unstack({1 - level})."
                )


def checked_predictions(values: Any, history: pd.DataFrame, rows: pd.Index) -> inputs.Array | None:
    """The predictions for `rows` and the columns of `history`, with NaN where there is none."""
    if values is None:
        return None
    values = inputs.from_dict(values, "predictions")
    if isinstance(values, pd.DataFrame) and {"unique_id", "ds"} <= set(values):
        values = _from_statsforecast(values)
    table = checked_table(values, "predictions")
    # Rows numbered from 0 may be a tail of the history, and a list's cannot match its labels.
    short = inputs.is_unlabelled(table.index) and len(table) < len(history)
    comparable = inputs.has_labels(values) or inputs.is_unlabelled(history.index)
    if table.index.has_duplicates or short or not comparable:
        raise InputError("Label each row of predictions once, with its period as in history.")
    named = isinstance(values, pd.DataFrame)
    names = table.columns if named else pd.RangeIndex(table.shape[1])
    order = inputs.positions(names, history.columns, "predictions", "history", named=named)
    if (calendar := dates.dates_of(table.index, like=history.index)) is not None:
        table.index = calendar
    elif len(rows) > len(history):  # with no dates, the row after the history's last is planned
        following = table.index[1:][table.index[:-1] == history.index[-1]]
        rows = pd.Index([*history.index, next(iter(following), None)], tupleize_cols=False)
    return table.iloc[:, order].reindex(rows).to_numpy()


def _from_statsforecast(long: pd.DataFrame) -> pd.DataFrame:
    models = list(long.columns[~long.columns.astype(str).str.contains(NOT_MODELS)])
    if len(models) != 1:
        raise InputError(
            f"predictions has the models {models}. Which one should plan? "
            "Leave out the others, with predictions.drop(columns=...)."
        )
    seen = "cutoff" in long and (long["cutoff"] >= long["ds"]).any()
    if seen or long.duplicated(["unique_id", "ds"]).any():
        raise InputError("predictions needs one row for each unique_id and later ds. Use h=1.")
    return long.pivot(index="ds", columns="unique_id", values=models[0])
