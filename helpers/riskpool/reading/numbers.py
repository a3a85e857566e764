"""Numbers as people write them. The file itself must show which mark is the decimal one."""

import re

import numpy as np
import pandas as pd

from riskpool.base.errors import InputError
from riskpool.reading.notes import Doubt, offer
from riskpool.reading.table import Table
from riskpool.reading.words import BLANK, WITHHELD

_TIDY = str.maketrans("−\xa0\u202f\u2009’．，", "-   '.,")
_GROUPED = r"[1-9]\d{{0,2}}(?:([{0} '])\d{{3}}(?:\1\d{{3}})*|(?:[{0}]\d\d)+[{0}]\d{{3}})"
# Statistical offices flag a figure that is provisional or estimated: "363 p", "363 [e]", "363 @C".
_FLAG = re.compile(r"(?<=\d) ([bdepru]{1,3}|[bdepru]* ?[@|][A-Z]{1,2}|[(\[][epr][)\]])$")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(?:\d*|{_GROUPED.format(other)})([{mark}]\d*)?(e[-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def _value(cell: str | float, mark: str, unit: str) -> float:
    if not isinstance(cell, str):
        return cell
    text = cell.translate(_TIDY).strip(unit + " ").lower()
    text = re.sub(r"^\((.*)\)$|^(.+)-$", r"-\1\2", text)  # accountants' negatives
    if not _FORMS[mark].fullmatch(text):
        return np.nan
    return float(re.sub(rf"[^-+e\d{mark}]", "", text).replace(",", "."))


def parse_numbers(
    table: Table, columns: list[str], *, unit: str = "", largest: float = np.inf
) -> pd.DataFrame:
    """The columns as floats, with NaN for blanks. `unit` has the symbols that may be dropped.

    A reading above `largest` loses to one that is not: the latitude 51,507 is not 51507.
    """
    block = table.cells[columns]
    codes, cells = pd.factorize(block.to_numpy().ravel())

    def spread(values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(values[codes].reshape(block.shape), block.index, block.columns)

    if not unit and (flagged := np.array([bool(_FLAG.search(str(c))) for c in cells])).any():
        table.notes.warn(f"{table.at(spread(flagged))}; took the letters for a footnote.")
        cells[flagged] = [_FLAG.sub("", cell) for cell in cells[flagged]]
    point = np.array([_value(cell, ".", unit) for cell in cells], float)
    comma = np.array([_value(cell, ",", unit) for cell in cells], float)
    point[(abs(point) > largest) & (abs(comma) <= largest)] = np.nan
    comma[(abs(comma) > largest) & (abs(point) <= largest)] = np.nan
    reads = {".": np.isfinite(point), ",": np.isfinite(comma)}
    mark = table.notes.options.get("decimal")
    readable = reads[mark] if mark else reads["."] | reads[","]
    blank = np.array([bool(BLANK.fullmatch(c) or WITHHELD.fullmatch(c)) for c in map(str, cells)])
    if not (readable | blank).all():
        bad, stated = spread(~(readable | blank)), f" with decimal={mark!r}" if mark else ""
        cause = f"{table.at(bad)}, which is not a finite number{stated}. Correct it if you can."
        raise Doubt(cause, table.without(bad))
    differ = readable & (point != comma)
    if mark is None:
        only_point, only_comma = reads["."] & ~reads[","], reads[","] & ~reads["."]
        if only_point.any() and only_comma.any():
            raise InputError(
                f"The numbers mix decimal points and commas. {table.at(spread(only_point))}. "
                f"{table.at(spread(only_comma))}. Write them all one way."
            )
        if differ.any() and not (only_point | only_comma).any():
            readings = [(point[differ][0], "."), (comma[differ][0], ",")]
            cause = f"{table.at(spread(differ))}, which can be read in two ways."
            raise Doubt(cause, *(offer(f"for {x:g}", decimal=mark) for x, mark in readings))
        mark = "," if only_comma.any() else "."
    if differ.any():
        table.notes.append(f"The decimal mark is {mark!r}.")
    return spread(point if mark == "." else comma)
