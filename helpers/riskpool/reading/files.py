"""From a file or DataFrame to rows of trimmed cells. A cell is text, or a stored fraction."""

import codecs
import csv
import io
import re
import sys
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain, groupby, islice, zip_longest
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from riskpool.base.errors import InputError
from riskpool.reading.notes import Doubt, Notes, as_list, check_size, listing, offer
from riskpool.reading.packing import ZIP, uncompressed, unpack
from riskpool.reading.words import key

MAX_BYTES = 200_000_000
MAX_CELLS = 30_000_000

Source: TypeAlias = str | PathLike[str] | pd.DataFrame
Rows = list[tuple[Any, ...]]

_STAMP = "%Y-%m-%d %H:%M:%S"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Joiners mean something in some scripts, but not after a Latin letter.
_INVISIBLE = re.compile(
    "[\x00\x1a\xad\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff]"
    "|\x1b\\[[0-9;]*m|[\u200c\u200d](?<![^\x00-\u024f].)"
)
_NOT_WESTERN = re.compile("[^\x00-\x7fÀ-ÿ€£°ºª–—‘’“”„«»®™œŒ\xa0]|[À-ÿ]{3}")
_LEFT_TO_PANDAS = {
    rb"\xd0\xcf\x11\xe0": ("a legacy .xls or password-protected workbook", "read_excel(path)"),
    rb"PK.{28}mimetype": ("an OpenDocument workbook", "read_excel(path)"),
    rb"PAR1": ("a parquet file", "read_parquet(path)"),
    rb"SQLite format": ("a database", "read_sql(query, connection)"),
    rb"(?i)\s*<(\?xml|!doctype|html|table)": ("HTML or XML", "read_html(path)[0]"),
    rb"%PDF|BZh\d|\xfd7zXZ|.{257}ustar *\x00": ("in another format", "read_csv(path, dtype=str)"),
}


def read_rows(path: Source, notes: Notes) -> dict[str, Rows]:
    """Every row of each sheet, empty ones too. The content decides the format, not the name."""
    if isinstance(path, pd.DataFrame):
        return {"": _frame_rows(path)}
    if not isinstance(path, str | PathLike):
        raise InputError(f"path must be a file's name or a DataFrame, not a {type(path).__name__}.")
    if not (file := Path(path).expanduser()).is_file():
        cause = "is a folder" if file.is_dir() else "was not found"
        raise InputError(f"'{path}' {cause}. Give the path of a CSV, TSV or xlsx file.")
    check_size(file.stat().st_size, MAX_BYTES, "bytes")
    try:
        data = unpack(file.read_bytes(), MAX_BYTES)
        for start, (kind, call) in _LEFT_TO_PANDAS.items():
            if re.match(start, data, re.DOTALL):
                raise InputError(
                    f"'{path}' is {kind}, not a CSV, TSV or xlsx file. Load it with pandas, as in "
                    f"frame = pd.{call}, and pass the DataFrame in place of the path."
                )
        if data.startswith(ZIP):
            return _workbook_rows(uncompressed(data, MAX_BYTES), notes)
    except InputError:
        raise
    except Exception as error:  # damage shows in zipfile, zlib, XML or openpyxl
        raise InputError(f"'{path}' is damaged or locked ({error}). Save it again.") from error
    if "sheet" in notes.options:
        raise InputError(f"'{path}' is not a workbook, so it has no sheets. Leave out sheet=.")
    return {"": _text_rows(_clean(_decode(data, notes)), notes)}


def _clean(text: str) -> str:
    if text.isascii() and not ("\x00" in text or "\x1a" in text or "\x1b" in text):
        return text  # far quicker than the search
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text).replace("\xa0", " "))


def _decode(data: bytes, notes: Notes) -> str:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "")
    stated = notes.options.get("encoding") or marked
    if not stated and data[:200].count(0) > len(data[:200]) / 4:
        stated = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(stated or "utf-8")
        notes.append(f"Read the text as {stated or 'utf-8'}.")
        return text
    except LookupError:
        raise InputError(f"encoding={stated!r} is unknown. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        row = len(data[: error.start + 1].splitlines())
    text = data.decode("cp1252", "replace")
    # Valid UTF-8 letters beside invalid ones mean a mixture, which would split a name in two.
    if not stated and data.decode("utf-8", "ignore").isascii() and not _NOT_WESTERN.search(text):
        notes.warn(f"Row {row} is not UTF-8, so the text was read as cp1252; see encoding=.")
        return text
    if re.search(rb"[A-Za-z]\xc3[\x80-\xbf][a-z]", data):
        raise InputError(f"Row {row} is not valid utf-8, though others are. Retype its accents.")
    header = data.splitlines()[0][:60]  # any later row may hold private values
    offers = [
        offer(f"if row 1 reads {header.decode(name, 'ignore')!r}" * (row == 1), encoding=name)
        for name in ("cp1250", "cp1251", "cp1252", "gbk", "cp932", "cp949")
        if "\ufffd" not in data.decode(name, "replace")
    ]
    raise Doubt(f"Row {row} is not valid {stated or 'utf-8'} text.", *offers)


def _text_rows(text: str, notes: Notes) -> Rows:
    def longest_run(candidate: str) -> int:
        lines = [line for line in text[:100_000].splitlines()[:200] if line.strip()]
        splits = (len(row) > 1 for row in csv.reader(lines, delimiter=candidate))
        return max((len(list(run)) for split, run in groupby(splits) if split), default=0)

    # On a tie the comma loses, as it also occurs inside numbers and names.
    likeliest = max("\t;|,", key=lambda c: longest_run(c) or (c == ",") / 2)
    separator = notes.options.get("separator", likeliest)
    if not isinstance(separator, str) or len(separator) != 1 or separator in '"\r\n':
        raise InputError(f"separator={separator!r} must be one character, such as ';' or '\\t'.")
    notes.append(f"Columns are separated by {separator!r}.")
    check_size(text.count(separator) + text.count("\n"), MAX_CELLS, "cells")
    if "-----" in text:
        text = re.sub(r"(?m)^[|+ ]*-----[-|+ ]*(?=\r?$)", "", text)  # a printed list's rules
    rows: Rows = []
    source = io.StringIO(re.sub(r'" +(?=[,;\t|\r\n]|$)', '"', text), newline=None)
    try:
        for row in csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True):
            rows.append(tuple(map(sys.intern, map(str.strip, row))))  # one copy of each value
    except csv.Error as error:
        raise InputError(f"Row {len(rows) + 1} has a stray quote ({error}). Correct it.") from None
    check_size(len(rows) * max(map(len, rows), default=0), MAX_CELLS, "cells")
    return rows


def _frame_rows(frame: pd.DataFrame) -> Rows:
    check_size(frame.size, MAX_CELLS, "cells")
    if frame.columns.nlevels > 1:
        raise InputError("The DataFrame has several levels of headers. Select or drop all but one.")
    header = [re.sub(r"^Unnamed: \d+$", "", str(_cell(name))) for name in frame.columns]
    counts_rows = frame.index.dtype.kind in "iu" and frame.index.name is None
    if not counts_rows or set(frame.index) == set(frame.columns):
        header = [str(_cell(name)) for name in frame.index.names] + header
        frame = frame.reset_index(allow_duplicates=True)
    columns = (c.dt.strftime(_STAMP) if c.dtype.kind == "M" else c for _, c in frame.items())
    return [tuple(header), *zip(*(map(_cell, c.tolist()) for c in columns), strict=True)]


def _workbook_rows(data: io.BytesIO, notes: Notes) -> dict[str, Rows]:
    from openpyxl import load_workbook  # slow to import, and CSV files do not need it

    sheets: dict[str, Rows] = {}
    size = 0
    with warnings.catch_warnings(action="ignore"):  # about styles and other unread parts
        book = load_workbook(data, read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record a wrong size
        for title in _choose_sheets(book.worksheets, notes):
            rows, valueless = [], set()
            for row in book[title].iter_rows():
                check_size(size := size + len(row), MAX_CELLS, "cells or more")
                rows.append(tuple(_cell(cell.value, cell.number_format) for cell in row))
                stored = (c for c in row if hasattr(c, "row") and c.data_type != "str")
                valueless |= {cell.coordinate for cell in stored if cell.value is None}
            if valueless:
                _check_formulas(load_workbook(data, read_only=True)[title], valueless)
            width = max(map(len, rows), default=0)
            check_size(len(rows) * width, MAX_CELLS, "cells")
            sheets[title] = [row + ("",) * (width - len(row)) for row in rows]
    notes.append(f"Read sheet {listing(sheets)}.")
    return sheets


def _check_formulas(sheet: Any, valueless: set[str]) -> None:
    sheet.reset_dimensions()
    for cell in chain.from_iterable(sheet.iter_rows()):
        if cell.data_type == "f" and cell.coordinate in valueless:
            raise InputError(
                f"Cell {cell.coordinate} holds a formula with no saved value. "
                "Open the workbook in a spreadsheet program and save it again."
            )


def _choose_sheets(sheets: list[Any], notes: Notes) -> list[str]:
    titles = {key(sheet.title): sheet.title for sheet in sheets}
    wanted = as_list(notes.options.get("sheet"))
    if wanted and all(key(name) in titles for name in wanted):
        return [titles[key(name)] for name in wanted]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    found, copies = [], ""
    originals: dict[str, Any] = {}
    for sheet in visible:
        top = list(_full_rows(islice(sheet.values, 200)))
        original = originals.setdefault(str(top), sheet)
        pairs = zip_longest(_full_rows(sheet.values), _full_rows(original.values))
        if len(top) > 1 and re.search(r"\d", str(top)):
            if original is sheet or any(row != twin for row, twin in pairs):
                found.append(sheet.title)
            else:
                copies += f" Left out sheet {sheet.title!r}, which repeats {original.title!r}."
    found = found or [sheet.title for sheet in visible]
    if len(found) == 1 and not wanted:
        if copies:
            notes.warn(f"{copies.strip()} Pass sheet= to confirm or change that.")
        return found
    unknown = listing(name for name in wanted if key(name) not in titles)
    has = f"no sheet {unknown}, only" if wanted else "sheets"
    stack = offer("to stack them", sheet=found) if len(found) > 1 else None
    cause = f"The workbook has {has} {listing(found, 40)}.{copies}"
    raise Doubt(cause, stack, *(offer(sheet=title) for title in found))


def _full_rows(rows: Iterable[tuple]) -> Iterator[list[str]]:
    filled = ([key(cell) for cell in row if cell is not None] for row in rows)
    return (row for row in filled if len(row) > 1)


def _cell(value: Any, shown_as: str | None = None) -> str | float:
    if isinstance(value, str):
        return _clean(value).strip().removesuffix(" 00:00:00")
    if value is None or pd.isna(value) is True:
        return ""
    if not isinstance(value, float | int | np.number | Decimal) or isinstance(value, bool):
        return _cell(str(value.start_time if isinstance(value, pd.Period) else value))
    if not float(value).is_integer():
        return float(value)
    zeros = len(shown_as) if shown_as and not shown_as.strip("0") else 0  # 000 shows 7 as 007
    return str(int(value)).zfill(zeros)
