"""Decide how a demand table is laid out, and which columns hold what."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from riskpool.base.errors import InputError
from riskpool.reading import words
from riskpool.reading.calendar import check_shape
from riskpool.reading.dates import looks_like_date
from riskpool.reading.doubts import check_demand_column, doubt_about
from riskpool.reading.notes import Doubt, as_list, leave_out, listing, offer
from riskpool.reading.table import Table, each
from riskpool.reading.totals import mentions_total, without_labelled
from riskpool.reading.words import DATE_PARTS, MEASURE, NOT_SOLD, date_part, is_total, named, plain

_SPLITS = ["year month day", "year week", "year month", "year quarter", "year period", "month day"]
_LONG = offer("if a row is one period at one location", layout="long")
_WIDE = offer("if each location has a column", layout="wide")
_ROWS = offer("if each location has a row", layout="rows")


@dataclass(frozen=True)
class Layout:
    """The headers stand in for whichever of `period` and `location` has no column."""

    period: list[str]
    location: str | None = None
    demand: str | None = None

    @property
    def in_rows(self) -> bool:
        return not self.period and self.location is not None

    def describe(self) -> str:
        roles = [f"the {r} is in column {listing(as_list(n))}" for r, n in vars(self).items() if n]
        shape = "rows" if self.in_rows else "long" if self.location else "wide"
        return f"The layout is {shape!r}: {', '.join(roles) or 'the rows are the periods'}."


def find_layout(table: Table, product: str | None) -> Layout:
    options = table.notes.options
    layout = None if _melt_months(table) else options.get("layout")
    if not (headers := [name for name in table.headers if name != product]):
        raise InputError("The table has no column of demand.")
    if not (layout == "rows" or "location" in options or named("location", headers[:50])):
        # Far too many columns of locations are refused before any of them is examined.
        first = table.cells.iloc[0, 1:].items()
        figures = [name for name, cell in first if words.NUMBER_LIKE.fullmatch(str(cell))]
        check_shape(1, sum(not (looks_like_date(n) or mentions_total(n)) for n in figures))
    top = dict(zip(table.headers, table.cells.head(50).to_numpy().T, strict=True))
    dated = [n for n in headers if np.mean(list(map(looks_like_date, top[n]))) >= 0.5]
    if dated and looks_like_date(dated[0]):
        table.check_header(is_data=True)
    if options.get("period") is False:
        return Layout([])
    layout = layout or _likely_layout(table, headers, dated)
    if layout == "rows":
        labels = [n for n in headers if not (looks_like_date(n) or mentions_total(n))]
        if labels == headers:  # the periods are not dates either, so the names must come first
            labels = [name for name in headers if name == headers[0] or table.is_text(name)]
        return Layout([], table.find("location") or table.pick("location", labels))
    when = _find_period(table, dated) or headers[:1] * (layout == "wide")
    if not when:
        taken = named("location", headers) + named("demand", headers)
        raise table.ask("period", [name for name in headers if name not in taken])
    rest = [name for name in headers if name not in when]
    if layout == "long":
        return _long_layout(table, when, rest)
    return Layout(when, None, table.find("demand") if "demand" in options else None)


def _likely_layout(table: Table, headers: list[str], dated: list[str]) -> str:
    options, text = table.notes.options, list(filter(table.is_text, headers[:50]))
    has_period = "period" in options or dated or named("period", headers) or _date_parts(table)
    has_location = "location" in options or named("location", headers, 2 if has_period else 3)
    has_demand = "demand" in options or named("demand", [n for n in headers if not is_total(n)])
    across = not options.keys() & {"period", "demand"} and sum(map(looks_like_date, headers)) > 1
    if across or (has_location and not has_period and not has_demand):
        return "rows"
    when = _find_period(table, dated)
    timing = {*when, clock_column(table, when)}
    rest = [name for name in headers if name not in timing]
    if has_location or (has_demand and len(rest) > 1 + (not when)):
        return "long"
    if not when:
        table.check_header()
        numbered = offer("if no column holds the periods", period=False)
        ways = [_WIDE, _ROWS, numbered] if table.cells[headers[0]].is_unique else [_LONG, numbered]
        raise Doubt(f"The headers {listing(headers)} do not show which way the table runs.", *ways)
    labels = period_labels(table, when)
    again = labels.duplicated() & each(labels, lambda x: x != "" and not mentions_total(x))
    names = [name for name in text if name in rest]
    is_triple = len(rest) == 2 and len(names) == 1  # period, name and number, in any language
    if again.any() and names and (is_triple or len(_quantities(table, rest)) == 1):
        return "long"
    # A period may repeat for each product, or each hour.
    again &= table.cells.drop(columns=rest).duplicated().to_numpy()
    if again.any() and len(rest) > 1:
        raise Doubt(f"Row {again.idxmax()} has an earlier period again.", _LONG, _WIDE)
    return "wide"


def _long_layout(table: Table, when: list[str], rest: list[str]) -> Layout:
    options, amounts = table.notes.options, _quantities(table, rest)
    if (where := table.find("location")) is None:
        undated = [n for n in rest if not looks_like_date(table.cells[n].iloc[0])] or rest
        others = [name for name in undated if name not in amounts]
        text = [name for name in others if len(rest) == 2 and table.is_text(name)]
        where = table.pick("location", text or named("location", others, loosely=True), others)
    rest = [name for name in rest if name != where]
    if (amount := table.find("demand")) is None:
        is_long = amounts or table.cells[when].duplicated().any() or any(map(table.is_text, rest))
        if not (is_long or table.is_text(where) or options.keys() & {"layout", "location"}):
            raise Doubt(f"Column {where!r} could hold location ids or demand.", _WIDE, _LONG)
        alone = [name for name in rest if len(rest) == 1 and not MEASURE.search(plain(name))]
        amount = table.pick("demand", alone or [n for n in amounts if n != where], rest)
    if "demand" not in options:
        check_demand_column(table, amount, rest)
    if len({*when, where, amount}) < len(when) + 2:
        raise InputError("period=, location= and demand= must name different columns.")
    return Layout(when, where, amount)


def _quantities(table: Table, columns: list[str]) -> list[str]:
    """The columns of numbers whose headers speak of demand, and not of its price or returns."""
    plausible = [n for n in columns if not (MEASURE.search(plain(n)) or NOT_SOLD.search(plain(n)))]
    return [name for name in named("demand", plausible, loosely=True) if table.has_numbers(name)]


def _melt_months(table: Table) -> bool:
    """Turn a row for each year, with a column for each month, into a row for each month."""
    months = [n for n in table.headers if n.isalpha() and looks_like_date(f"2000 {n}")]
    others = list(table.cells.columns.drop(months))
    if melt := len(months) >= max(2, len(others)) and "year" in map(date_part, others):
        others = without_labelled(table, others)
        cells = table.cells.melt(others, months, "(month)", "units", ignore_index=False)
        table.cells = cells.sort_index(kind="stable")
    return melt


def _date_parts(table: Table) -> list[str]:
    """The columns that make a date together: a year, and what divides it most finely."""
    parts = {date_part(name): name for name in reversed(table.headers)}
    if "(sheet)" in table.headers:
        title = table.cells["(sheet)"].iloc[0]
        if words.YEAR.fullmatch(title) or looks_like_date(f"1 {title}"):
            parts.setdefault("year" if title.isdecimal() else "month", "(sheet)")
    if "day" in parts and table.is_text(parts["day"]):
        del parts["day"]
    if {"month", "week"} <= parts.keys() and table.cells[parts["week"]].nunique() <= 6:
        del parts["week"]  # it counts within the month
    for kinds in map(str.split, _SPLITS):
        if set(kinds) <= parts.keys():
            return [parts[kind] for kind in kinds]
    return []


def _find_period(table: Table, dated: list[str]) -> list[str]:
    options, parts = table.notes.options, _date_parts(table)
    together = offer("if they make one date", period=parts)
    if "period" in options:
        when = [table.column("period", name) for name in as_list(options["period"])]
        coarser = when == parts[: len(when)] and "repeats" in options  # annual sums, say
        is_part = set(when) < set(parts) and set(when).isdisjoint(dated) and not coarser
        if is_part and _starts_again(table.cells[parts].drop_duplicates(), when):
            raise Doubt(f"{listing(when)} is only part of the date, {listing(parts)}.", together)
        return when
    by_name = named("period", table.headers, groups=1 if parts else 2)
    if len(dated) == 1 and (dated[0] in by_name or not by_name):
        return dated
    if parts and not dated:
        if any(" " in plain(name) and not named("period", [name]) for name in parts):
            raise Doubt(f"The date may be split over {listing(parts)}.", together)
        return parts
    return as_list(table.find("period") or (table.pick("period", dated) if dated else None))


def _starts_again(dates: pd.DataFrame, when: list[str]) -> bool:
    """Whether a part of the date repeats, or falls back at a new year."""
    by_year = pd.to_numeric(dates[when[-1]], errors="coerce").groupby(dates.iloc[:, 0])
    return dates.duplicated(when).any() or (by_year.min().shift(-1) < by_year.max()).any()


def clock_column(table: Table, when: list[str]) -> str | None:
    """The column that has the time of day, beside dates that repeat."""
    clocks = [n for n in table.headers if n not in when and words.CLOCK.fullmatch(plain(n))]
    return clocks[0] if clocks and when and table.cells.duplicated(when).any() else None


def period_labels(table: Table, columns: list[str]) -> pd.Series:
    """One label for each row, such as '2024 W05' from a year and a week."""

    def spelt(cell: object, part: str) -> str:
        text = str(cell).removesuffix(".0")
        if part in ("", "year") or not (number := re.fullmatch(r"[A-Za-z]{0,7} ?(\d\d?)", text)):
            return text
        if part == "quarter":
            return str(3 * int(number[1]) - 2)
        return {"week": "W", "period": "P"}.get(part, "") + number[1].zfill(2)

    if len(columns) == 1 and date_part(columns[0]) == "week":  # or 2024-05 would be May
        return each(table.names(columns[0]), partial(re.sub, r"^(\d{4})[-/](\d\d)$", r"\1-W\2"))
    if len(columns) == 1:
        return table.names(columns[0])
    if all(map(date_part, columns)):
        columns = sorted(columns, key=lambda name: list(DATE_PARTS).index(date_part(name)))
    first, *rest = (each(table.cells[n], partial(spelt, part=date_part(n))) for n in columns)
    return sum((" " + labels for labels in rest), first)


def value_columns(table: Table, layout: Layout, product: str | None) -> list[str]:
    """The columns that hold demand: one in the long layout, many in the others."""
    others = [n for n in table.headers if n not in (*layout.period, layout.location, product)]
    if layout.demand:
        unused = [name for name in others if name != layout.demand]
        for name in unused:  # this is how an unquoted 1,234 shows in a padded file
            if name.startswith("(column ") and name != table.headers[0] and not table.is_text(name):
                cause = f"Row {table.cells[name].ne('').idxmax()} has a number but no header."
                raise Doubt(cause, offer("unless it is part of a quantity", ignore=[name]))
        if unused:
            table.notes.append(f"Did not use column {listing(unused)}.")
        return [layout.demand]
    by_date = layout.in_rows and sum(map(looks_like_date, others)) > len(others) / 2
    columns, doubts, clock = [], {}, clock_column(table, layout.period)
    for name in without_labelled(table, [name for name in others if name != "(sheet)"]):
        values = table.cells[name]
        if table.notes.keeps(name) or (layout.in_rows and looks_like_date(name)):
            columns.append(name)
        elif (values == "").all():
            table.notes.warn(f"Left out column {name!r}, which is empty.")
        elif name == clock:
            say = table.notes.warn if " " in plain(name) else table.notes.append  # "Prime Time"
            say(f"Left out column {name!r}, as the time of day; keep= reads a real name.")
        elif looks_like_date(values.iloc[0]) and (named("period", [name]) or table.is_text(name)):
            table.notes.append(f"Left out column {name!r}, which holds dates.")
        elif table.is_text(name):
            has_digits = any(re.match(r"\W*\d", str(value)) for value in values.unique())
            say = table.notes.warn if has_digits else table.notes.append
            say(f"Left out column {name!r}, which holds text.")
        elif layout.in_rows and (by_date or mentions_total(name)):
            table.notes.warn(f"Left out column {name!r}, which is not a period.")
        elif doubt := doubt_about(name, list(values)):
            doubts[name] = f"{name!r} ({doubt})"
        else:
            columns.append(name)
    if doubts:
        kind = "period" if layout.in_rows else "location"
        cause = f"Column {', '.join(doubts.values())} may not be a {kind}."
        real = offer("if it is one", keep=list(doubts))
        raise Doubt(cause, leave_out(list(doubts)) if columns else None, real)
    if not columns:
        raise InputError(f"No column under {listing(table.headers)} holds quantities. See layout=.")
    return columns
