"""Write a table by location so that a spreadsheet reads its names as text."""

import csv
import io
from os import PathLike
from pathlib import Path

import pandas as pd
from openpyxl.utils.exceptions import IllegalCharacterError

from riskpool.base.errors import InputError

FORMULA_STARTS = ("=", "+", "-", "@")


def write_table(table: pd.DataFrame, path: str | Path, overwrite: bool) -> None:
    if not isinstance(path, str | PathLike):
        raise InputError(f"path must be the name of a file, not a {type(path).__name__}.")
    path = Path(path).expanduser()
    writers = {".csv": _csv_bytes, ".xlsx": _xlsx_bytes}
    if path.suffix.lower() not in writers:
        raise InputError(f"Cannot tell the format of {path.name!r}. End it in .csv or .xlsx.")
    names = pd.Index([str(name) for name in table.index], name="location")
    content = writers[path.suffix.lower()](table.set_axis(names))
    try:
        with path.open("wb" if overwrite else "xb") as file:
            file.write(content)
    except FileExistsError:
        raise InputError(f"{path} exists. Choose another name, or pass overwrite=True.") from None
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Check that its folder exists and that no "
            "other program has it open."
        ) from None


def _csv_bytes(table: pd.DataFrame) -> bytes:
    # CSV has no cell types; a leading apostrophe is the accepted way to disarm a formula.
    safe = table.rename(
        lambda name: f"'{name}" if name.lstrip().startswith(FORMULA_STARTS) else name
    )
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    return safe.to_csv(quoting=csv.QUOTE_NONNUMERIC).encode("utf-8-sig")


def _xlsx_bytes(table: pd.DataFrame) -> bytes:
    buffer = io.BytesIO()
    try:
        with pd.ExcelWriter(buffer, engine="openpyxl") as workbook:
            table.to_excel(workbook, sheet_name="plan")
            sheet = workbook.sheets["plan"]
            for cell in sheet["A"]:
                cell.data_type, cell.number_format = "s", "@"
            for column in "ABCD":
                sheet.column_dimensions[column].width = 18
    except IllegalCharacterError:
        raise InputError(
            "A location name has a control character, which xlsx cannot hold. "
            "Rename it, or export to .csv."
        ) from None
    return buffer.getvalue()
