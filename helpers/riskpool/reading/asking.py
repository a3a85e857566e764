"""Run a reader. Settle what the file settles, and ask the rest in one error, with no guess."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, Literal, get_args, get_origin

import pandas as pd

from riskpool.base.errors import InputError
from riskpool.reading.files import Source
from riskpool.reading.notes import LISTS, DataFileWarning, Notes, as_list, listing, merged, written
from riskpool.reading.table import FileOptions, Table, read_table
from riskpool.reading.words import ROLES

_FILE_OPTIONS = FileOptions.__annotations__.keys()
_MOST_ANSWERS = 8


def read(reader: Callable, build: Callable[[Table], pd.DataFrame], arguments: dict) -> pd.DataFrame:
    """Try every answer to each question, to say what it would do and whether it matters."""
    path, explain = arguments.pop("path"), arguments.pop("explain")
    given = _options(arguments, reader.__annotations__ | FileOptions.__annotations__)
    tables: dict[str, Table] = {}
    result, notes = _try(path, build, given, tables)
    table, causes = next(iter(tables.values()), None), list(notes.questions)
    lines, answers = [], []
    for i, (doubt, before) in enumerate(notes.questions.values()):
        ways = [merged(before, answer) for answer, _ in doubt.offers[1:_MOST_ANSWERS]]
        others = [_try(path, build, way, tables) for way in ways]
        alike = [other for other, asked in others if list(asked.questions) == causes[i + 1 :]]
        same = sum(map(result.equals, alike)) if isinstance(result, pd.DataFrame) else 0
        if same and same == len(doubt.offers) - 1:
            notes.append(f"{doubt.cause} Every answer gives the same table.")
            continue
        effects = _effects([result, *(other for other, _ in others)])
        lines.append("\n   ".join([doubt.cause, *map("{} ({})".format, doubt.ways, effects)]))
        answers += [answer for answer, _ in doubt.offers]
    if answers:
        text = "".join(f"{i}. {line}\n" for i, line in enumerate(lines, 1))
        if isinstance(result, InputError):
            text += f"The first answers leave this problem: {result}\n"
        dots = {name: [...] if name in LISTS else ... for answer in answers for name in answer}
        source = "frame" if isinstance(path, pd.DataFrame) else repr(str(path))
        raise InputError(
            (_masked(text, table.cells, answers) if table else text)
            + f"Still to choose: {', '.join(dots)}. Put one answer to each question in this call:\n"
            + f"rp.{reader.__name__}({source}, {written(merged(given, dots))})"
        )
    if isinstance(result, InputError):
        raise InputError(str(result)) from result.__cause__
    result.attrs["notes"] = list(notes)
    if explain:
        print("\n".join(notes))
    elif notes.warnings:
        warnings.warn(" ".join(notes.warnings), DataFileWarning, stacklevel=3)
    return result


def _try(path: Source, build: Callable, options: dict, tables: dict) -> tuple[Any, Notes]:
    """The table or the error that comes of taking the first answer to each further question."""
    notes = Notes(options)
    while True:
        try:
            form = repr([notes.options.get(name) for name in ("keep", *_FILE_OPTIONS)])
            if form not in tables:
                tables.clear()  # one file in memory at a time
                tables[form] = read_table(path, Notes(notes.options))
            notes[:], notes.warnings = tables[form].notes, list(tables[form].notes.warnings)
            return build(replace(tables[form], notes=notes, spellings={})), notes
        except InputError as error:
            if not notes.assume(error):
                return error.with_traceback(None), notes


def _effects(outcomes: list) -> Iterator[str]:
    """The size of each table, and its mean in the first column that the answers disagree on."""
    means = [table.mean().to_dict() for table in outcomes if isinstance(table, pd.DataFrame)]
    for table in outcomes:
        if isinstance(table, InputError):
            yield "leaves a problem"
            continue
        name = max(table, key=lambda n: any(mean.get(n) != means[0].get(n) for mean in means))
        mean, (rows, columns) = table[name].mean(), table.shape
        figure = f"{mean:,.0f}" if 100 < mean < 1e6 else f"{mean:.3g}"
        yield f"mean {figure} for {name!r}, size {rows:,} x {columns:,}"


def _masked(text: str, cells: pd.DataFrame, answers: list[dict]) -> str:
    """Hide the values of columns that were only tried, since the user may not want them used."""
    if not any("layout" in answer for answer in answers):
        cells = cells.filter({n for a in answers for role in ROLES for n in as_list(a.get(role))})
    private = {listing([x]) for x in set(cells.to_numpy().flat)} - set(map(repr, cells.columns))
    text = re.sub(r"""(['"]).*?\1""", lambda found: "…" if found[0] in private else found[0], text)
    return text.replace(" for …", "")


def _options(arguments: dict[str, Any], types: dict[str, Any]) -> dict[str, Any]:
    """The arguments that were given, checked, with plain lists. Dots are not yet an answer."""
    file_options = arguments.pop("file_options")
    if unknown := file_options.keys() - _FILE_OPTIONS:
        raise InputError(
            f"There is no argument {listing(unknown)}. The file options are "
            f"{listing(_FILE_OPTIONS)}; see docs/data-files.md for the rest."
        )
    arguments |= file_options
    options = {n: value for n, value in arguments.items() if value is not None and value is not ...}
    for name, value in options.items():
        kind = (*get_args(types[name]), None)[0]
        if get_origin(kind) is Literal and value not in get_args(kind):
            raise InputError(f"{name}={value!r} is not one of {listing(get_args(kind))}.")
        if name in LISTS or (isinstance(value, Iterable) and not isinstance(value, str)):
            options[name] = as_list(value)
    if "skip_rows" in options:
        options["skip_rows"] = [int(n) if n.isdecimal() else n for n in options["skip_rows"]]
    return options
