"""Read a sales history as periods by locations."""

from contextlib import suppress
from dataclasses import replace
from typing import Literal, Unpack

import numpy as np
import pandas as pd

from riskpool.base.errors import InputError
from riskpool.reading import calendar, doubts
from riskpool.reading.asking import read
from riskpool.reading.dates import hour_of_day, parse_periods
from riskpool.reading.files import Source
from riskpool.reading.layouts import Layout, clock_column, find_layout, period_labels, value_columns
from riskpool.reading.notes import Doubt, Names, Notes, as_list, listing, merged, offer
from riskpool.reading.numbers import parse_numbers
from riskpool.reading.table import FileOptions, Table, each
from riskpool.reading.totals import drop_labelled, find_sums
from riskpool.reading.words import PAPERWORK, is_total, key, named, plain

_NO_FIGURE = {
    "zero": "to take that as no sales",
    "keep": "to keep it unknown, as NaN",
    "drop": "to leave out those periods",
}


def read_demand(
    path: Source,
    *,
    period: Names | Literal[False] = None,
    location: str | None = None,
    demand: str | None = None,
    layout: Literal["long", "wide", "rows"] | None = None,
    product: Names = None,
    product_column: str | None = None,
    every: Literal["day", "week", "month"] | None = None,
    partial: Literal["drop", "keep"] | None = None,
    dayfirst: Literal[True, False] | None = None,
    date_format: str | None = None,
    blanks: Literal["zero", "drop", "keep"] | None = None,
    negatives: Literal["keep", "zero", "flip"] | None = None,
    repeats: Literal["sum"] | None = None,
    absent: Literal["zero", "drop", "keep"] | None = None,
    gaps: Literal["zero", "skip"] | None = None,
    ignore: Names = None,
    keep: Names = None,
    explain: bool = False,
    **file_options: Unpack[FileOptions],
) -> pd.DataFrame:
    """Read demand from a CSV, TSV or xlsx file, or a DataFrame, as periods by locations.

    Start with the path alone. One `InputError` lists all that the file leaves open, and says what
    each answer would do. What was decided is in `result.attrs["notes"]`.

    Args:
        period, location, demand: Headers, in any case. `period` may be a list, such as
            `["Year", "Month"]`, or False to number the rows.
        layout: "long", "wide" (a column for each location) or "rows" (a row for each).
        product, product_column: One product, a list or "all" to sum, and their column. "each"
            keeps them apart, so that `result["Kettle"]` is one history.
        every: Sum by "day", "week" (from Monday) or "month".
        partial: "drop" or "keep" a first or last period that the dates only partly cover.
        dayfirst: Whether 01/02/2024 is in February.
        date_format: How the dates are written, such as "%y/%m/%d".
        blanks: A blank quantity is "zero", or unknown: "keep" it as NaN, or "drop" its period.
        negatives: "keep" returns, count them as "zero", or "flip" the sign of every quantity.
        repeats: "sum" the rows that share a period and location. `every` implies it.
        absent: The same three, for a location with no row in a period.
        gaps: A period with no rows at all sold "zero", or "skip" it.
        ignore: Columns to leave out, or locations, periods or other labels whose rows go.
        keep: Names that are real, though they look like totals or other figures.
        explain: Print the notes, instead of warning about the important ones.
        file_options: `encoding`, `separator`, `sheet`, `header_row`, `skip_rows`, `fill_down`,
            `unnamed` and `decimal`.
    """
    return read(read_demand, _history, locals())


def _history(table: Table) -> pd.DataFrame:
    notes = table.notes
    result, no_rows, short, missing, totals = _sums(replace(table))
    pooled = stated = _by_location(result)
    # Totals have been left out for their label, but their figures show what lies inside what.
    if totals := [name for name in totals if name not in pooled]:
        with suppress(InputError):
            with_totals = replace(table, notes=Notes(merged(notes.options, {"keep": totals})))
            stated = pooled.join(_by_location(_sums(with_totals)[0]).filter(totals))
            stated = stated.rename_axis(columns="location")
    pooled = pooled.drop(columns=find_sums(stated, notes, stated.columns[pooled.shape[1] :]))
    doubts.check_thirteenth(pooled, notes)
    if result.index.dtype.kind not in "Mi" and len(result) <= 1000:
        pooled = pooled.drop(find_sums(pooled.T, notes))
        doubts.check_period_labels(pooled.index, notes)
    notes.check_spellings(pooled.columns)
    kept = pooled.index.drop(short), result.columns.get_level_values(-1).isin(pooled.columns)
    return _finish(result.loc[kept], no_rows.loc[kept], missing, notes)


def _by_location(demand: pd.DataFrame) -> pd.DataFrame:
    return demand.T.groupby(level="location", sort=False).sum().T


def _sums(table: Table) -> tuple[pd.DataFrame, pd.DataFrame, list, pd.Index, list[str]]:
    """Demand, where it has no rows, the periods cut short and missing, and labels of totals."""
    notes, options = table.notes, table.notes.options
    if ignored := list(filter(notes.ignores, table.headers)):
        drop_labelled(table, [], [])  # only an ignored column may say that a row is a total
    aside, table.cells = table.cells[ignored], table.cells.drop(columns=ignored)
    product = _product_column(table)
    found = find_layout(table, product)
    places = table.cells[found.location].unique() if found.location else table.headers
    totals = [name for name in places if is_total(name) and not notes.keeps(name)]
    drop_labelled(table, as_list(found.location) + as_list(product), found.period)
    # An ignored column still has labels to choose rows by, or the time of day.
    table.cells = pd.concat([table.cells, aside.loc[table.cells.index]], axis=1)
    table.drop_ignored(
        ignored,
        map(table.names, as_list(found.location)),
        (period_labels(table, when) for when in [found.period] if when),
        (table.cells[name] for name in table.headers if table.is_text(name)),
    )
    table.drop_unnamed(found.period + as_list(found.location))
    whole, table.cells = replace(table), table.cells.drop(columns=ignored)
    columns = value_columns(table, found, product)
    notes.append(found.describe())

    # All products' dates count: they show the order of day and month, and the span of the file.
    periods, short = _periods(whole, found, columns)
    period_codes, period_index = pd.factorize(periods, sort=True)
    if period_index.dtype == "category":
        period_index = period_index.astype(str)
    products, apart = _choose_products(table, product)
    table.cells, chosen = table.cells[products >= 0], products >= 0
    period_codes = period_codes if found.in_rows else period_codes[chosen, None]
    if found.location:
        location_codes, locations = pd.factorize(table.names(found.location))
        location_codes = location_codes[:, None]
    else:
        location_codes, locations = np.arange(len(columns)), pd.Index(columns)
    columns_index = pd.Index(locations, dtype=str, name="location")
    if apart:  # a column for each product at each location that has rows for it
        pairs = products[chosen, None] * len(locations) + location_codes
        present, location_codes = np.unique(pairs, return_inverse=True)
        location_codes, codes = location_codes.reshape(pairs.shape), divmod(present, len(locations))
        columns_index = pd.MultiIndex([apart, columns_index], codes, names=["product", "location"])
    missing = calendar.missing_periods(period_index, options.get("every"), notes)
    shape = len(period_index), len(columns_index)
    length = shape[0] + len(missing) * (options.get("gaps") == "zero")
    calendar.check_shape(length, shape[1], len(apart) or 1)

    slots = period_codes * shape[1] + location_codes
    lines = slots * (products.max() + 1) + products[chosen, None]
    used = {*found.period, found.location, *columns}
    unused = [name for name in table.headers if name not in used]
    doubts.check_meaning(table, columns, unused)
    labels = doubts.summed_over(table, unused, lines, has_product=bool(product))
    _check_repeats(table, lines, period_index, labels, unused)
    values = _quantities(table, columns)
    sums = np.bincount(slots.ravel(), values.ravel(), shape[0] * shape[1]).reshape(shape)
    counts = np.bincount(slots.ravel(), minlength=sums.size).reshape(shape)
    axes = period_index.rename("period"), columns_index
    return pd.DataFrame(sums, *axes), pd.DataFrame(counts == 0, *axes), short, missing, totals


def _periods(table: Table, layout: Layout, columns: list[str]) -> tuple[pd.Index, list]:
    """The period of each row, or of each column if locations are in rows, and those cut short."""
    notes, every = table.notes, table.notes.options.get("every")
    if layout.period:
        labels = period_labels(table, layout.period).rename(f"column {listing(layout.period)}")
    elif layout.in_rows:
        labels = pd.Series(columns, [table.header_row] * len(columns), object, "the header")
        labels = labels.str.replace(r" \(column \d+\)$", "", regex=True)
    else:
        labels = pd.Series(np.arange(len(table.cells)) + 1)
    dates = parse_periods(labels, notes) if labels.name else pd.Index(labels)
    if not isinstance(dates, pd.DatetimeIndex):
        if every:
            cause = f"every= needs dates, not {listing(dates.unique(), 3)}; date_format= reads any."
            raise Doubt(cause, offer("to sum under these labels", every=None, repeats="sum"))
        return dates, []
    if not (every or "repeats" in notes.options):
        return dates.normalize(), []
    hours = each(labels, hour_of_day).to_numpy(float) * dates.is_normalized
    if not hours.any() and (clock := clock_column(table, layout.period)):
        hours = each(table.cells[clock], hour_of_day).to_numpy(float)
    hours *= 23.99 / max(hours.max(), 23.99)  # hour 24, half hour 48 and 2330 are in the day too
    stamps = dates + pd.to_timedelta(hours, "h").round("min")
    notes.append(f"Summed by {every or 'date'}; each is labelled by its first day.")
    every = every or "day"
    return calendar.period_starts(dates, every), calendar.cut_short(stamps, every, notes)


def _product_column(table: Table) -> str | None:
    """Of a code and a name, the one that has the product asked for, or else the finer one."""
    if "product_column" in (options := table.notes.options):
        return table.find("product_column")
    wanted = set(map(key, as_list(options.get("product"))))
    found = named("product_column", table.headers)
    found = [name for name in found if wanted or not doubts.numbers_lines(table, name)]
    if wanted - {"all"} and not found:
        labels = [name for name in table.headers if each(table.cells[name], key).isin(wanted).any()]
        raise table.ask("product_column", labels or list(filter(table.is_text, table.headers)))
    values = {name: set(map(key, table.cells[name].unique())) for name in found}
    return max(found, key=lambda name: (wanted <= values[name], len(values[name])), default=None)


def _choose_products(table: Table, column: str | None) -> tuple[np.ndarray, list[str]]:
    """A number for the product in each row (-1 if not asked for), and any names to keep apart."""
    if column is None:
        return np.zeros(len(table.cells), int), []
    notes, products = table.notes, table.cells[column]
    present = {key(name): str(name) for name in products.value_counts().index}
    wanted = as_list(notes.options.get("product"))
    everything, apart = (wanted == [word] and word not in present for word in ("all", "each"))
    names = list(filter(None, present.values()))
    wanted = sorted(names or [""]) if apart else wanted
    if "" in present and len(present) > 1 and not everything and "" not in wanted:
        if (blank := products == "").mean() >= 0.5:
            merged = None if blank.iloc[0] else offer("for merged cells", fill_down=[column])
            raise Doubt(f"{table.at(blank)}, like most of them.", merged, offer(product="all"))
        notes.warn(f"Left out the rows with no product ({blank.sum():,}); see fill_down=.")
    unknown = [name for name in wanted if key(name) not in present and not everything]
    if unknown or (not wanted and len(present) > 1):
        cause = f"has no product {listing(unknown)}, only" if unknown else "has several products:"
        raise Doubt(
            f"Column {column!r} {cause} {listing(names)}.",
            *(offer("or another", product=name) for name in names[:1]),
            offer("to sum them", product="all"),
            offer("to keep them apart", product="each"),
        )
    wanted = list(present.values()) if everything or not wanted else wanted
    notes.append(f"The product is {listing(wanted)}, from column {column!r}.")
    chosen, spellings = pd.Index(map(key, wanted)).unique(), set(map(plain, wanted))
    if alike := [present[k] for k in present if k not in chosen and plain(present[k]) in spellings]:
        notes.warn(f"Left out {listing(alike)}, though spelt alike; product= takes a list.")
    return chosen.get_indexer(each(products, key)), wanted if apart else []


def _check_repeats(
    table: Table, lines: np.ndarray, periods: pd.Index, labels: dict, unused: list[str]
) -> None:
    differ = "; ".join(labels.values())
    other_roles = (
        "If a column holds products, name it in product_column=; if locations, location=. "
        "A label in ignore= leaves out its rows."
    )
    if table.notes.options.keys() & {"every", "repeats"}:
        if labels:
            confirm = f"Pass ignore={list(labels)} to confirm that."
            table.notes.warn(f"Summed over {differ}. {confirm} {other_roles}")
    elif (again := pd.Index(lines.ravel()).duplicated()).any():
        rows = table.cells.index[(lines == lines.flat[again.argmax()]).any(axis=1)]
        days = np.diff(periods) / np.timedelta64(1, "D") if periods.dtype.kind == "M" else [7]
        # Offer a length only if the dates are finer, and are sure to cover a whole one.
        lengths = {"day": 0, "week": 13, "month": 61} if min(days, default=7) < 7 else {}
        ways = [offer(every=name) for name, least in lengths.items() if sum(days) >= least]
        copies = table.cells.drop(columns="(sheet)", errors="ignore").duplicated().sum()
        # Summing by day is the same answer again, which settles the matter only for invoice lines.
        if not ways or (any(map(PAPERWORK.search, map(plain, unused))) and not (labels or copies)):
            ways.append(offer("to sum under the periods as they are", repeats="sum"))
        cause = f"A location appears more than once in a period, as in row {listing(rows)}"
        cause += f" (repeats: {again.sum():,}; exact copies of a row: {copies:,})."
        raise Doubt(cause + f" They differ by {differ}. {other_roles}" * bool(labels), *ways)


def _quantities(table: Table, columns: list[str]) -> np.ndarray:
    values, notes = parse_numbers(table, columns), table.notes
    if (huge := values.abs() > 1e15).any(axis=None):
        raise Doubt(f"{table.at(huge)}, above the limit of 1e15.", table.without(huge))
    if (blank := values.isna()).any(axis=None):
        is_zero = notes.choose("blanks", f"{table.at(blank)}.", **_NO_FIGURE) == "zero"
        values = values.fillna(0) if is_zero else values
    if (negative := values < 0).any(axis=None):
        cause = f"{table.at(negative)}, which is negative."
        meanings = {"keep": "to offset sales", "zero": "to leave returns out"}
        sales = (values > 0).sum().sum()
        if negative.sum().sum() > sales and values.sum().sum() < 0:
            meanings = {"flip": "if sales are booked as stock going out"} | meanings
            if notes.options.get("negatives", "flip") != "flip":
                notes.warn("The typical quantity is negative; see negatives='flip'.")
        choice = notes.choose("negatives", cause, **meanings)
        values = {"keep": values, "zero": values.clip(lower=0), "flip": 0 - values}[choice]
    return values.to_numpy()


def _finish(
    result: pd.DataFrame, no_rows: pd.DataFrame, missing: pd.Index, notes: Notes
) -> pd.DataFrame:
    """Settle what has no figure: a period with a blank, a location in a period, a whole period."""
    if notes.options.get("blanks") == "drop" and (blank := result.isna().any(axis=1)).any():
        notes.append(f"Left out the periods with a blank: {listing(result.index[blank])}.")
        result, no_rows = result[~blank], no_rows[~blank]
    if (lacking := no_rows.any(axis=1)).any():
        cause = (
            f"Location {no_rows[lacking].iloc[0].idxmax()!r} has no row in period "
            f"{listing([lacking.idxmax()])} (such cases: {no_rows.to_numpy().sum():,})."
            + " For longer periods, see every=."
            * (result.index.dtype.kind == "M")
        )
        choice = notes.choose("absent", cause, **_NO_FIGURE)
        result = {"zero": result, "keep": result.mask(no_rows), "drop": result[~lacking]}[choice]
    if len(missing):
        cause = f"The file has nothing for period {listing(missing, 3)}."
        if notes.choose("gaps", cause, skip="if closed or unknown", zero="for no sales") == "zero":
            result = result.reindex(result.index.union(missing), fill_value=0.0)
    if result.empty:
        raise InputError(f"No period is left. {notes[-1]} See partial=, blanks= and absent=.")
    locations = result.sum().groupby(level="location", sort=False).sum()
    if idle := [name for name in locations.index[locations <= 0] if not notes.keeps(name)]:
        notes.warn(f"Demand adds up to zero or less at {listing(idle)}; keep= confirms that.")
    notes.append(
        f"Periods: {len(result):,}, from {listing(result.index[:1])} to "
        f"{listing(result.index[-1:])}. Locations: {listing(locations.index)}."
    )
    if isinstance(result.index, pd.DatetimeIndex):
        result.index = pd.DatetimeIndex(result.index, freq=None)
    return result.rename_axis(index="period")
