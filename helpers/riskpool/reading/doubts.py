"""Signs that a table, though readable, does not mean what its headers first suggest."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from riskpool.reading import words
from riskpool.reading.notes import Doubt, Notes, ignore_or_keep, listing, offer
from riskpool.reading.table import Table
from riskpool.reading.totals import mentions_total
from riskpool.reading.words import MEASURE, MONEY, PAPERWORK, PRODUCT, named, plain


def doubt_about(name: str, values: list[object]) -> str:
    """Why a numeric column may be neither a location nor a period, or nothing."""
    if re.search(r"\(column \d+\)$", name):
        return "its header is blank or repeated"
    if MEASURE.search(plain(name)) or re.search("%|^#$", name) or named("period", [name]):
        return "its header suggests something else"
    if len(values) >= 8 and set(values) == {"0", "1"}:
        return "it holds only 0 and 1"
    if len(values) >= 8 and values == [str(i + (values[0] == "1")) for i in range(len(values))]:
        return "it counts the rows"
    return ""


def check_demand_column(table: Table, column: str, candidates: list[str]) -> None:
    """A header such as "Sales" may be money. Ask if it says so, or if another column has counts."""
    is_unit = table.is_text(column) and not re.match(r"\W*\d", str(table.cells[column].iloc[0]))
    if is_unit and any(map(table.has_numbers, candidates)):
        raise table.ask("demand", candidates)
    rivals = []
    for name in candidates:
        values = set(map(str, table.cells[name].head(1000)))
        counts = np.mean([bool(words.NUMBER_LIKE.fullmatch(v)) for v in values]) >= 0.5
        explained = MEASURE.search(plain(name)) or PAPERWORK.search(plain(name))
        other = MONEY.search(name) or re.search(r"\b(id|dept|department)$", plain(name))
        if name != column and counts and values != {"0", "1"} and not (explained or other):
            rivals.append(name)
    if MONEY.search(column):
        offers = [offer(demand=name) for name in [column, *rivals]]
        raise Doubt(f"Column {column!r} looks like money, not units.", *offers)
    if rivals and column not in named("demand", table.headers, groups=1):
        raise table.ask("demand", [column, *rivals])


def check_meaning(table: Table, columns: list[str], unused: list[str]) -> None:
    """Warn of figures that the file itself says are not a period's sales."""
    notes = table.notes
    if running := [n for n in columns if words.RUNNING.search(plain(n)) and not notes.keeps(n)]:
        notes.warn(f"Column {listing(running)} looks like a running total; keep= says it is not.")
    for name in (name for name in unused if "status" in plain(name)):
        unsold = [v for v in table.cells[name].unique() if words.NOT_SOLD.search(plain(v))]
        if unsold := [label for label in unsold if not notes.keeps(label)]:
            cause = f"Counted the rows that column {name!r} marks as cancelled, or the like."
            is_plain = all(map(str.isalpha, unsold))  # a longer remark may name a person
            notes.warn(str(ignore_or_keep(cause, unsold)) if is_plain else f"{cause} See ignore=.")


def check_thirteenth(history: pd.DataFrame, notes: Notes) -> None:
    """Statistical offices give a year's total or average as its month 13."""
    found = []
    for i, label in enumerate(map(str, history.index)):
        if i >= 12 and re.fullmatch(r"\d{4}[ -]?[MP]?13", label) and not notes.keeps(label):
            year, extra = history.iloc[i - 12 : i], history.iloc[i]
            if year.std().any() and any(np.allclose(year.sum() / n, extra, 1e-3) for n in (1, 12)):
                found.append(label)
    if found:
        cause = f"The period {listing(found)} is the sum or average of the twelve before it."
        raise ignore_or_keep(cause, found)


def summed_over(table: Table, unused: list[str], slots: np.ndarray, has_product: bool) -> dict:
    """The columns that tell apart rows of one period, location and product."""
    found, count, keeps = {}, len(pd.unique(slots.ravel())), table.notes.keeps
    for name in unused if count < slots.size else ():
        header = plain(name)
        product = not has_product and PRODUCT.search(header) and not numbers_lines(table, name)
        measure = MEASURE.search(PRODUCT.sub("", header)) or MONEY.search(name)
        amount = measure or mentions_total(name) or named("demand", [name], loosely=True)
        divides = words.date_part(name) and "every" not in table.notes.options
        paperwork = PAPERWORK.search(header) or words.CLOCK.fullmatch(header)
        if not (product or divides) and (paperwork or (amount and table.has_numbers(name))):
            continue
        codes, values = pd.factorize(table.cells[name].to_numpy())
        if len(pd.unique((slots * len(values) + codes[:, None]).ravel())) == count:
            continue
        if totals := [v for v in values[:20] if words.ALL.fullmatch(plain(v)) and not keeps(v)]:
            cause = f"{listing(totals)} in column {name!r} may be the total of the other rows."
            raise ignore_or_keep(cause, totals)
        if product and not measure:
            raise Doubt(
                f"Column {name!r} may hold products ({len(values):,} values).",
                offer("to sum over it", ignore=[name]),
                offer("to choose among them", product_column=name),
            )
        if not product and len(values) <= max(2, len(codes) / 2):
            found[name] = f"column {name!r} ({len(values):,} values)"
    return found


def numbers_lines(table: Table, column: str) -> bool:
    """Whether a header such as "Invoice item" stands over line numbers, and not products."""
    return bool(PAPERWORK.search(plain(column))) and table.cells[column].is_unique


def check_period_labels(labels: pd.Index, notes: Notes) -> None:
    """Among Jan, Feb and Mar, the label Q1 is a subtotal and "Sq ft" is no period at all."""
    shapes = {x: words.shape(x) for x in labels if not (notes.keeps(x) or mentions_total(x))}
    for usual, count in Counter(s for s in shapes.values() if "#" in s).most_common(1):
        odd = [label for label in shapes if shapes[label] != usual]
        if count > 1 and odd:
            like = listing([label for label in shapes if shapes[label] == usual], 2)
            raise ignore_or_keep(f"The period {listing(odd)} is unlike the others ({like}).", odd)
