"""Find the table among a file's rows, and its columns by name."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

import numpy as np
import pandas as pd

from riskpool.base.errors import InputError
from riskpool.reading import words
from riskpool.reading.files import Rows, Source, read_rows
from riskpool.reading.notes import Doubt, Names, Notes, Offer, as_list, listing, offer
from riskpool.reading.words import NUMBER_LIKE, ROLES, YEAR, key, named, shape

_FAILED = re.compile(r"[-+]?inf(inity)?|#(DIV/0!|REF!|VALUE!|NUM!|NAME\?)", re.IGNORECASE)


class FileOptions(TypedDict, total=False):
    """The arguments that all readers share; see docs/data-files.md."""

    encoding: str | None
    separator: str | None
    sheet: Names
    header_row: int | None
    skip_rows: Iterable[int]
    fill_down: Names
    unnamed: Literal["drop"] | None
    decimal: Literal[".", ","] | None


@dataclass
class Table:
    """Cells under their headers, indexed by the row numbers that a spreadsheet shows."""

    cells: pd.DataFrame
    header_row: int
    notes: Notes
    spellings: dict[str, str] = field(default_factory=dict)

    @property
    def headers(self) -> list[str]:
        return list(self.cells.columns)

    def column(self, argument: str, name: object) -> str:
        for header in self.headers:
            if key(header) == key(name):
                return header
        self.check_header()
        headers = listing(self.headers, 40)
        raise InputError(f"There is no column {name!r} for {argument}=, only {headers}.")

    def find(self, role: str) -> str | None:
        """The column that the user named, or else the only one whose header names the role."""
        if role in self.notes.options:
            return self.column(role, self.notes.options[role])
        if len(found := named(role, self.headers)) > 1:
            more = named(role, self.headers, loosely=True) if role == "demand" else []
            raise self.ask(role, list(dict.fromkeys(found + more)))
        return found[0] if found else None

    def require(self, *roles: str) -> list[str]:
        """A different column for each role."""
        found = [self.find(role) for role in roles]
        free = [name for name in self.headers if name not in found]
        if None in found:
            role = roles[found.index(None)]
            raise self.ask(role, named(role, free, loosely=True) or free)
        if len(set(found)) < len(roles):
            raise InputError(f"{'=, '.join(roles)}= must name different columns.")
        return as_list(found)

    def pick(self, role: str, likely: list[str], others: Iterable[str] = ()) -> str:
        if len(likely) != 1:
            raise self.ask(role, likely or list(others))
        return likely[0]

    def ask(self, role: str, candidates: list[str]) -> Doubt:
        """Which of these columns has the role? Only one of numbers can hold a quantity."""
        taken = [key(name) for other, name in self.notes.options.items() if other in ROLES]
        candidates = [name for name in candidates if key(name) not in taken]
        if role in ("demand", "cost", "latitude", "longitude"):
            candidates = [name for name in candidates if self.has_numbers(name)]
        self.check_header()
        cause = f"The {role} could be in {listing(candidates, 40)}."
        if not candidates:
            cause = f"None of {listing(self.headers, 40)} is recognised as the {role}."
        return Doubt(cause, *(offer(**{role: name}) for name in candidates))

    def check_header(self, is_data: bool = False) -> None:
        """Numbers among unknown headers are data, unless they count periods or have a corner."""
        numbers = [name for name in self.headers if NUMBER_LIKE.fullmatch(name.split(" (")[0])]
        known = any(named(role, self.headers) for role in ROLES) or "(column 1)" in self.headers
        counts = len(numbers) > 1 and numbers == [str(i + 1) for i in range(len(numbers))]
        years = all(re.match(r"(19|20)\d\d", name) for name in numbers)
        stated = self.notes.options.keys() & {"layout", "header_row"}
        if is_data or not (known or counts or years or stated):
            raise InputError(
                f"Row {self.header_row} looks like data, where the header should be. Name each "
                "column, as in frame = pd.read_csv(path, header=None, names=['Store', ...], "
                "dtype=str), and pass frame in place of the path. header_row= confirms a header."
            )

    def has_numbers(self, column: str) -> bool:
        values = map(str, self.cells[column].unique()[:10_000])  # invoice numbers are all distinct
        return any(NUMBER_LIKE.fullmatch(v) or _FAILED.fullmatch(v) for v in values)

    def is_text(self, column: str) -> bool:
        blanks = map(words.BLANK.fullmatch, self.cells[column])
        return not (self.has_numbers(column) or all(blanks))

    def names(self, column: str) -> pd.Series:
        """A column of labels. Those that look the same take the first spelling."""
        first = self.spellings.setdefault
        return each(self.cells[column], lambda name: first(words.visible(name), str(name)))

    def drop_unnamed(self, columns: list[str]) -> None:
        for column in columns:
            blank = self.cells[column].isin(["", "#N/A", "#REF!", "#VALUE!", "#NAME?"])
            if blank.any() and ("unnamed" not in self.notes.options or blank.all()):
                merged = not blank.iloc[0] or blank.index[0] > self.header_row + 1  # or a heading
                raise Doubt(
                    f"{self.at(blank)}, but a name is needed.",
                    offer("for merged cells", fill_down=[column]) if merged else None,
                    None if blank.all() else self.without(blank, unnamed="drop"),
                )
            if blank.any():
                self.notes.append(f"Left out the rows with no {column!r} ({blank.sum():,}).")
                self.cells = self.cells[~blank]

    def drop_ignored(self, columns: list[str], *kinds: Iterable[pd.Series]) -> None:
        """Drop the rows whose label is in `ignore`. A name means the first kind that has it."""
        asked, gone = self.notes.options.get("ignore", ()), set(map(key, columns))
        wanted = np.ones(len(self.cells), bool)
        for kind in kinds:
            left = set(map(key, asked)) - gone
            for labels in (each(labels, key) for labels in kind) if left else ():
                wanted &= ~labels.isin(left).to_numpy()
                gone.update(labels.unique())
        self.cells = self.cells[wanted]
        if unknown := [name for name in asked if key(name) not in gone]:
            raise InputError(f"{listing(unknown)} in ignore= is no column or location.")
        if self.cells.empty:
            raise InputError("ignore= leaves no locations.")
        if asked:
            self.notes.append(f"Left out {listing(asked)}, as asked.")

    def without(self, mask: pd.Series | pd.DataFrame, **otherwise: Any) -> Offer | None:
        """How to leave out the marked rows: by number, if they are few."""
        marked = pd.DataFrame(mask).any(axis=1)
        if marked.sum() <= min(10, len(marked) / 2):
            otherwise = {"skip_rows": marked.index[marked].unique().tolist()}
        return offer("to leave out every such row", **otherwise) if otherwise else None

    def at(self, mask: pd.Series | pd.DataFrame) -> str:
        """The place and content of the first marked cell, and how many there are."""
        mask = pd.DataFrame(mask)
        rows, columns = mask.to_numpy().nonzero()
        value = self.cells[mask.columns[columns[0]]].iloc[rows[0]]
        content = f"has {listing([value])}" if value else "is blank"
        count = f" (one of {len(rows):,} such cells)" if len(rows) > 1 else ""
        return f"Row {mask.index[rows[0]]}, column {mask.columns[columns[0]]!r} {content}{count}"


def each(values: pd.Series, function: Callable[[Any], Any]) -> pd.Series:
    """Apply a function once to each distinct value; a long file has few."""
    codes, distinct = pd.factorize(values.to_numpy())
    results = pd.Series([function(value) for value in distinct], dtype=object).to_numpy()
    return pd.Series(results[codes], index=values.index, name=values.name, dtype=object)


def read_table(path: Source, notes: Notes) -> Table:
    """Sheets are stacked by header, and their row numbers run on from one to the next."""
    tables: dict[str, Table] = {}
    start = 0
    for title, rows in read_rows(path, notes).items():
        tables[title] = _find_table(rows, start, notes)
        start += len(rows)
    if skipped := notes.options.get("skip_rows"):
        if wrong := [row for row in skipped if row not in range(1, start + 1)]:
            raise InputError(f"skip_rows has {listing(wrong)}, but the rows are 1 to {start}.")
        notes.append(f"Left out row {listing(skipped)}, as asked.")
    table, *others = tables.values()
    if others:
        same = {key(name): name for part in [*others, table] for name in part.headers}
        parts = [part.cells.rename(columns=lambda n: same[key(n)]) for part in tables.values()]
        table.cells = pd.concat(parts).fillna("")
        if parts[0].iloc[:, 0].isin(parts[1].iloc[:, 0]).any():  # the title may tell rows apart
            table.cells["(sheet)"] = np.repeat(list(tables), list(map(len, parts))).astype(object)
    return table


def _find_table(rows: Rows, start: int, notes: Notes) -> Table:
    skipped = set(notes.options.get("skip_rows", ()))
    filled = {i: row for i, row in enumerate(rows, start + 1) if any(row) and i not in skipped}
    if not filled:
        raise InputError("The file or sheet is empty. Export the table again.")
    widths = pd.Series(list(map(len, filled.values())), list(filled))
    width = int(widths.max())
    padded = [row + ("",) * (width - len(row)) for row in filled.values()]
    grid = pd.DataFrame(padded, widths.index, dtype=object)

    given = notes.options.get("header_row")
    if given is not None and not (isinstance(given, int | np.integer) and start + given in filled):
        raise InputError(f"header_row={given!r} is not a filled row. The first row is 1.")
    header_row = start + given if given else _find_header(grid.head(60))
    above = " Left out the text above it." * int(header_row > grid.index[0])
    notes.append(f"The header is row {header_row}.{above}")
    header, body = grid.loc[header_row], grid.loc[header_row + 1 :]
    if (again := body.eq(header).all(axis=1)).any():
        notes.append(f"Left out the repeated header in row {listing(body.index[again])}.")
    if (body := body[~again]).empty:
        raise InputError(f"There is no data below the header in row {header_row}.")
    header, body = _join_years(grid.loc[: header_row - 1], header, body, notes)
    used = body != ""
    lone = used.sum(axis=1) == 1
    remarks = _remarks(body, used, header, notes)
    names = _column_names(header, body.drop(remarks))
    table = Table(body[list(names)].set_axis(list(names.values()), axis=1), header_row, notes)
    for name in notes.options.get("fill_down", ()):
        cells = table.cells[table.column("fill_down", name)]
        remarks += list(body.index[lone & cells.ne("")])  # it only names the rows below it
        table.cells[cells.name] = cells.mask(cells == "").astype("string").ffill().fillna("")
        notes.append(f"Blanks in column {cells.name!r} repeat the cell above, as asked.")
    table.cells = table.cells.drop(remarks).astype(object)
    _check_widths(table, widths[table.cells.index], widths[header_row], used)
    return table


def _find_header(top: pd.DataFrame) -> int:
    """The first row that spans the table, unless a row near it has more known headers."""
    filled = top != ""
    counts = filled.sum(axis=1)
    in_use = filled[counts > counts.max() / 2].mean() >= 0.5
    needed = in_use.index[in_use][1:]  # the corner may be blank
    spans = filled[needed].all(axis=1) & (counts >= min(len(needed), 2))
    first = spans.idxmax()

    def score(row: int) -> tuple[int, bool]:
        cells = [str(cell) for cell in top.loc[row].iloc[:50] if cell != ""]
        roles = [role for role in ROLES if named(role, cells)]
        is_data = "period" not in roles and any(map(NUMBER_LIKE.fullmatch, cells))
        eligible = row == first or (not is_data and (spans[row] or len(cells) > in_use.sum() / 2))
        return len(roles) if eligible else -1, row == first

    return int(max(top.index, key=score))


def _join_years(
    above: pd.DataFrame, header: pd.Series, body: pd.DataFrame, notes: Notes
) -> tuple[pd.Series, pd.DataFrame]:
    """A pivot table gives each year once, over its months: above the header, or in a row."""

    def dated(labels: pd.Series, years: pd.Series) -> pd.Series | None:
        years = years.where(each(years, lambda x: bool(YEAR.fullmatch(str(x)))).astype(bool))
        if years.nunique() < 2:
            return None
        years, months = years.astype("string").ffill(), each(labels, shape) == "#m"
        if not months.any() or years[months].isna().any():
            return None
        notes.append("Each month takes the year that heads it.")
        return labels.mask(months, labels[months] + " " + years[months].astype(object))

    if len(above) and (labels := dated(header, above.iloc[-1])) is not None:
        return labels, body
    if YEAR.fullmatch(str(body[0].iloc[0])) and (labels := dated(body[0], body[0])) is not None:
        notes.warn("Left out the rows of whole years, which head their months.")
        body = pd.concat([labels, body.iloc[:, 1:]], axis=1)
        return header, body[~labels.astype(str).str.fullmatch(YEAR)]
    return header, body


def _remarks(
    body: pd.DataFrame, filled: pd.DataFrame, header: pd.Series, notes: Notes
) -> list[int]:
    """The rows of headings and footnotes: lone cells that are unlike the others in their column."""
    lone = filled.sum(axis=1) == 1
    follows_on = pd.Series(np.diff([header.name, *body.index]) == 1, body.index)
    remarks = []
    for column in body.columns[filled[lone].any()] if not lone.all() else ():
        usual = {shape(cell) for cell in [*body.loc[~lone, column].unique(), *header]}
        is_last = column == filled.columns[filled.any()][-1]  # where a lone quantity would be
        for row, cell in body.loc[lone & filled[column], column].items():
            if not (shape(cell) in usual or (is_last and follows_on[row]) or notes.keeps(cell)):
                remarks.append(row)
    if remarks:
        notes.warn(f"Left out row {listing(remarks)} as a heading or remark; keep= reads a name.")
    return remarks


def _check_widths(table: Table, widths: pd.Series, width: int, filled: pd.DataFrame) -> None:
    """A row may omit its last cells, but one with too many has them in the wrong columns."""
    long = filled.loc[widths.index, width:].any(axis=1)
    if long.any() and widths.nunique() > 1:
        cause = f"Row {long.idxmax()} has {widths[long].iloc[0]} cells, not {width}"
        fix = "Put quotes round a cell that holds the separator."
        raise Doubt(f"{cause} (such rows: {long.sum():,}). {fix}", table.without(long))
    if (short := widths < widths.max()).any():
        may_be_shifted = widths.max() > width or table.has_numbers(table.headers[-1])
        say = table.notes.warn if may_be_shifted else table.notes.append
        say(f"Row {listing(widths.index[short])} ends early; its last cells count as blank.")


def _column_names(header: pd.Series, body: pd.DataFrame) -> dict[int, str]:
    """Name the columns. One with no header, or a repeated one, is known by its number."""
    names: dict[int, str] = {}
    seen, last = set(), np.flatnonzero(header != "")[-1]
    for i, text in enumerate(map(str, header)):
        if text:
            names[i] = f"{text} (column {i + 1})" if key(text) in seen else text
            seen.add(key(text))
        elif (used := body[i] != "").any():
            if names and i > last and used.all():
                raise InputError(
                    f"Row {used.idxmax()} has a value in column {i + 1}, which has no "
                    f"header in row {header.name}. Add one, or check header_row= and separator=."
                )
            names[i] = f"(column {i + 1})"
    return names
