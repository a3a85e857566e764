"""Run a reader to its end, and report everything that is undecided in one error."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, Literal, get_args, get_origin

import pandas as pd

from riskpool.base.errors import InputError
from riskpool.reading.notes import LISTS, DataFileWarning, Doubt, Notes, as_list, listing, written
from riskpool.reading.table import FileOptions, Table, read_table

_FILE_OPTIONS = FileOptions.__annotations__.keys()
_MOST_QUESTIONS = 20


def read(reader: Callable, build: Callable[[Table], pd.DataFrame], arguments: dict) -> pd.DataFrame:
    """Each doubt gets its likeliest answer and the reader goes again, so the last call works."""
    path, explain = arguments.pop("path"), arguments.pop("explain")
    notes = Notes(_options(arguments, reader.__annotations__ | FileOptions.__annotations__))
    table, obstacle = None, ""
    while True:
        try:
            table = table or read_table(path, notes)
            result = build(replace(table))
            break
        except InputError as error:
            is_new = str(error) not in notes.questions and len(notes.questions) < _MOST_QUESTIONS
            if isinstance(error, Doubt) and error.answer and is_new:
                notes.assume(error)
                table = None if error.answer.keys() & _FILE_OPTIONS else table
            elif notes.questions:
                obstacle = f"The first choices leave this problem: {error}\n"
                break
            else:
                raise InputError(str(error)) from error.__cause__
    if notes.questions:
        source = "frame" if isinstance(path, pd.DataFrame) else repr(str(path))
        raise InputError(
            "".join(f"{i}. {question}\n" for i, question in enumerate(notes.questions, 1))
            + f"{obstacle}This call takes the first choice each time. Check each, and edit it:\n"
            + f"rp.{reader.__name__}({source}, {written(notes.options)})"
        )
    result.attrs["notes"] = list(notes)
    if explain:
        print("\n".join(notes))
    elif notes.warnings:
        warnings.warn(" ".join(notes.warnings), DataFileWarning, stacklevel=3)
    return result


def _options(arguments: dict[str, Any], types: dict[str, Any]) -> dict[str, Any]:
    """The arguments that were given, checked, with plain lists for collections."""
    file_options = arguments.pop("file_options")
    if unknown := file_options.keys() - _FILE_OPTIONS:
        raise InputError(
            f"There is no argument {listing(unknown)}. The file options are "
            f"{listing(_FILE_OPTIONS)}; see docs/data-files.md for the rest."
        )
    options = {n: value for n, value in (arguments | file_options).items() if value is not None}
    for name, value in options.items():
        kind = (*get_args(types[name]), None)[0]
        if get_origin(kind) is Literal and value not in get_args(kind):
            raise InputError(f"{name}={value!r} is not one of {listing(get_args(kind))}.")
        if name in LISTS or (isinstance(value, Iterable) and not isinstance(value, str)):
            options[name] = as_list(value)
    if "skip_rows" in options:
        options["skip_rows"] = [int(n) if n.isdecimal() else n for n in options["skip_rows"]]
    return options
