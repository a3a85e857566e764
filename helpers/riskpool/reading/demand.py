"""Read a sales history as periods by locations."""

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
from riskpool.reading.notes import Doubt, Names, Notes, as_list, listing, offer
from riskpool.reading.numbers import parse_numbers
from riskpool.reading.table import FileOptions, Table, each
from riskpool.reading.totals import drop_labelled, drop_sums
from riskpool.reading.words import key, named, plain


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
    blanks: Literal["zero", "drop"] | None = None,
    negatives: Literal["keep", "zero", "flip"] | None = None,
    repeats: Literal["sum"] | None = None,
    absent: Literal["zero", "drop"] | None = None,
    gaps: Literal["zero", "skip"] | None = None,
    ignore: Names = None,
    keep: Names = None,
    explain: bool = False,
    **file_options: Unpack[FileOptions],
) -> pd.DataFrame:
    """Read demand from a CSV, TSV or xlsx file, or a DataFrame, as periods by locations.

    Start with the path alone. One `InputError` lists all that the file leaves open, and ends in a
    call to paste and edit. What was decided is in `result.attrs["notes"]`.

    Args:
        period, location, demand: Headers, in any case. `period` may be a list, such as
            `["Year", "Month"]`, or False to number the rows.
        layout: "long", "wide" (a column for each location) or "rows" (a row for each).
        product, product_column: One product, a list or "all" to sum, and their column.
        every: Sum by "day", "week" (from Monday) or "month".
        partial: "drop" or "keep" a first or last period that the dates only partly cover.
        dayfirst: Whether 01/02/2024 is in February.
        date_format: How the dates are written, such as "%y/%m/%d".
        blanks: A blank quantity is "zero", or is unknown, so "drop" its period.
        negatives: "keep" returns, count them as "zero", or "flip" the sign of every quantity.
        repeats: "sum" the rows that share a period and location. `every` implies it.
        absent: A location with no row in a period sold "zero", or "drop" that period.
        gaps: A period with no rows at all sold "zero", or "skip" it.
        ignore: Columns to leave out, or locations, periods or other labels whose rows go.
        keep: Names that are real, though they look like totals or other figures.
        explain: Print the notes, instead of warning about the important ones.
        file_options: `encoding`, `separator`, `sheet`, `header_row`, `skip_rows`, `fill_down`,
            `unnamed` and `decimal`.
    """
    return read(read_demand, _history, locals())


def _history(table: Table) -> pd.DataFrame:
    notes, options = table.notes, table.notes.options
    ignored = {key(name): name for name in options.get("ignore", ())}
    if columns := [name for name in table.headers if ignored.pop(key(name), None) is not None]:
        drop_labelled(table, [], [])  # only an ignored column may say that a row is a total
    aside, table.cells = table.cells[columns], table.cells.drop(columns=columns)
    product = _product_column(table)
    found = find_layout(table, product)
    drop_labelled(table, as_list(found.location) + as_list(product), found.period)
    _drop_ignored(table, aside, found, ignored)
    table.drop_unnamed(found.period + as_list(found.location))
    columns = value_columns(table, found, product)
    notes.append(found.describe())

    # All products' dates count: they show the order of day and month, and the span of the file.
    periods, short = _periods(_with(table, aside), found, columns)
    period_codes, period_index = pd.factorize(periods, sort=True)
    if labelled := period_index.dtype == "category":
        period_index = period_index.astype(str)
    products = _choose_products(table, product)
    table.cells, chosen = table.cells[products >= 0], products >= 0
    period_codes = period_codes if found.in_rows else period_codes[chosen, None]
    if found.location:
        location_codes, locations = pd.factorize(table.names(found.location))
        location_codes = location_codes[:, None]
    else:
        location_codes, locations = np.arange(len(columns)), pd.Index(columns)
    missing = calendar.missing_periods(period_index, options.get("every"), notes)
    shape = len(period_index), len(locations)
    calendar.check_shape(shape[0] + len(missing) * (options.get("gaps") == "zero"), shape[1])

    slots = period_codes * len(locations) + location_codes
    lines = slots * (products.max() + 1) + products[chosen, None]
    unused = [n for n in table.headers if n not in {*found.period, found.location, *columns}]
    doubts.check_meaning(table, columns, unused)
    labels = doubts.summed_over(table, unused, lines, has_product=bool(product))
    _check_repeats(table, lines, period_index, labels)
    values = _quantities(table, columns, np.broadcast_to(period_codes, slots.shape))
    sums = np.bincount(slots.ravel(), values.ravel(), shape[0] * shape[1]).reshape(shape)
    counts = np.bincount(slots.ravel(), minlength=sums.size).reshape(shape)
    axes = period_index.rename("period"), pd.Index(locations, dtype=str, name="location")
    result = drop_sums(pd.DataFrame(sums, *axes), notes)
    doubts.check_thirteenth(result, notes)
    if labelled and len(result) <= 1000:
        result = drop_sums(result.T, notes).T
        doubts.check_period_labels(result.index, notes)
    no_rows = pd.DataFrame(counts == 0, *axes).reindex_like(result)
    return _finish(result.drop(short), no_rows.drop(short), missing, notes)


def _with(table: Table, aside: pd.DataFrame) -> Table:
    """An ignored column still has labels to choose rows by, or the time of day."""
    return replace(table, cells=pd.concat([table.cells, aside.loc[table.cells.index]], axis=1))


def _drop_ignored(table: Table, aside: pd.DataFrame, layout: Layout, ignored: dict) -> None:
    """What `ignore` names, if not a column, is a location, a period, or any other label."""
    whole = _with(table, aside)
    text = [[name] for name in whole.headers if ignored and whole.is_text(name)]
    wanted = np.ones(len(table.cells), bool)
    for places in [as_list(layout.location)], [layout.period], text:
        keys = [each(period_labels(whole, place), key) for place in places if ignored and place]
        for labels in keys:
            wanted &= ~labels.isin(ignored).to_numpy()
        ignored = {k: name for k, name in ignored.items() if not any(x.eq(k).any() for x in keys)}
    table.cells = table.cells[wanted]
    if ignored:
        raise InputError(f"{listing(ignored.values())} in ignore= is no column or location.")
    if table.cells.empty:
        raise InputError("ignore= leaves no locations.")
    if asked := table.notes.options.get("ignore"):
        table.notes.append(f"Left out {listing(asked)}, as asked.")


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


def _choose_products(table: Table, column: str | None) -> np.ndarray:
    """A number for the product in each row, or -1 for one that was not asked for."""
    if column is None:
        return np.zeros(len(table.cells), int)
    notes, products = table.notes, table.cells[column]
    present = {key(name): str(name) for name in products.value_counts().index}
    wanted = as_list(notes.options.get("product"))
    everything = wanted == ["all"] and "all" not in present
    if "" in present and len(present) > 1 and not everything and "" not in wanted:
        if (blank := products == "").mean() >= 0.5:
            merged = None if blank.iloc[0] else offer("for merged cells", fill_down=[column])
            raise Doubt(f"{table.at(blank)}, like most of them.", merged, offer(product="all"))
        notes.warn(f"Left out the rows with no product ({blank.sum():,}); see fill_down=.")
    unknown = [name for name in wanted if key(name) not in present and not everything]
    if unknown or (not wanted and len(present) > 1):
        names = list(filter(None, present.values()))
        cause = f"has no product {listing(unknown)}, only" if unknown else "has several products:"
        offers = [offer("or another", product=name) for name in names[:1]]
        cause = f"Column {column!r} {cause} {listing(names)}."
        raise Doubt(cause, *offers, offer("to sum them", product="all"))
    wanted = list(present.values()) if everything or not wanted else wanted
    notes.append(f"The product is {listing(wanted)}, from column {column!r}.")
    chosen, spellings = pd.Index(map(key, wanted)).unique(), set(map(plain, wanted))
    if alike := [present[k] for k in present if k not in chosen and plain(present[k]) in spellings]:
        notes.warn(f"Left out {listing(alike)}, though spelt alike; product= takes a list.")
    return chosen.get_indexer(each(products, key))


def _check_repeats(table: Table, lines: np.ndarray, periods: pd.Index, labels: dict) -> None:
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
        raise Doubt(
            f"A location appears more than once in a period, as in row {listing(rows)} (repeats: "
            f"{again.sum():,}; exact copies of a row: {table.cells.duplicated().sum():,})."
            + f" They differ by {differ}. {other_roles}"
            * bool(labels),
            *(offer(every=name) for name, least in lengths.items() if sum(days) >= least),
            offer("to sum under the periods as they are", repeats="sum"),
        )


def _quantities(table: Table, columns: list[str], periods: np.ndarray) -> np.ndarray:
    values, notes = parse_numbers(table, columns), table.notes
    if (huge := values.abs() > 1e15).any(axis=None):
        raise Doubt(f"{table.at(huge)}, above the limit of 1e15.", table.without(huge))
    if (blank := values.isna()).any(axis=None):
        meanings = {"zero": "to take that as no sales", "drop": "to leave out those periods"}
        if set(table.cells[columns].to_numpy()[blank]) - {"", "-"}:  # a mark says it is unknown
            meanings = dict(reversed(meanings.items()))
        hide = "drop" if np.isin(periods, periods[blank]).all() else ""
        if notes.choose("blanks", f"{table.at(blank)}.", meanings, hide) == "zero":
            values = values.fillna(0)
    if (negative := values < 0).any(axis=None):
        cause, given = f"{table.at(negative)}, which is negative.", notes.options.get("negatives")
        sales = (values > 0).sum().sum()
        if given != "flip" and negative.sum().sum() > sales and values.sum().sum() < 0:
            flip = offer("if sales are booked as stock going out", negatives="flip")
            doubt = Doubt(f"{'The typical' if sales else 'Every'} quantity is negative.", flip)
            if not (given and sales):
                raise doubt
            notes.warn(str(doubt))
        meanings = {"keep": "to offset sales", "zero": "to leave returns out", "flip": "for issues"}
        choice = notes.choose("negatives", cause, meanings, hide="flip")
        values = {"keep": values, "zero": values.clip(lower=0), "flip": 0 - values}[choice]
    return values.to_numpy()


def _finish(
    result: pd.DataFrame, no_rows: pd.DataFrame, missing: pd.Index, notes: Notes
) -> pd.DataFrame:
    """Settle what has no figure: a period with a blank, a location in a period, a whole period."""
    if (blank := result.isna().any(axis=1)).any():
        notes.append(f"Left out the periods with a blank: {listing(result.index[blank])}.")
        result, no_rows = result[~blank], no_rows[~blank]
    if (lacking := no_rows.any(axis=1)).any():
        cause = (
            f"Location {no_rows[lacking].iloc[0].idxmax()!r} has no row in period "
            f"{listing([lacking.idxmax()])} (such cases: {no_rows.to_numpy().sum():,})."
            + " For longer periods, see every=."
            * (result.index.dtype.kind == "M")
        )
        drop = f"to leave out those periods ({lacking.sum():,} of {len(lacking):,})"
        meanings = {"zero": "to take that as no sales", "drop": drop}
        if notes.choose("absent", cause, meanings, "drop" * int(lacking.all())) == "drop":
            result = result[~lacking]
    if len(missing):
        cause = f"The file has nothing for period {listing(missing, 3)}."
        meanings = {"skip": "to leave them out, as closed or unknown", "zero": "for no sales"}
        if notes.choose("gaps", cause, meanings) == "zero":
            result = result.reindex(result.index.union(missing), fill_value=0.0)
    if result.empty:
        raise InputError(f"No period is left. {notes[-1]} See partial=, blanks= and absent=.")
    notes.check_spellings(result.columns)
    if idle := [name for name in result.columns[result.sum() <= 0] if not notes.keeps(name)]:
        notes.warn(f"Demand adds up to zero or less at {listing(idle)}; keep= confirms that.")
    notes.append(
        f"Periods: {len(result):,}, from {listing(result.index[:1])} to "
        f"{listing(result.index[-1:])}. Locations: {listing(result.columns)}."
    )
    if isinstance(result.index, pd.DatetimeIndex):
        result.index = pd.DatetimeIndex(result.index, freq=None)
    return result.rename_axis(index="period", columns="location")
