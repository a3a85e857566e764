"""Read the cost of serving each location from each other one."""

from numbers import Real
from typing import Literal, Unpack

import numpy as np
import pandas as pd

from riskpool.base.errors import InputError
from riskpool.reading.asking import read
from riskpool.reading.calendar import check_shape
from riskpool.reading.files import Source
from riskpool.reading.notes import Doubt, Names, leave_out, listing, offer
from riskpool.reading.numbers import parse_numbers
from riskpool.reading.table import FileOptions, Table
from riskpool.reading.totals import drop_labelled, without_labelled
from riskpool.reading.words import key, named, plain


def read_lane_costs(
    path: Source,
    *,
    origin: str | None = None,
    destination: str | None = None,
    cost: str | None = None,
    layout: Literal["list", "matrix", "transposed"] | None = None,
    mirror: Literal[True, False] | None = None,
    local: float | None = None,
    missing: float | None = None,
    ignore: Names = None,
    keep: Names = None,
    explain: bool = False,
    **file_options: Unpack[FileOptions],
) -> pd.DataFrame:
    """Read a matrix or a from/to/cost list as a square table, from rows to columns.

    A cost in the file is never changed, and one that is not there is filled only on request.

    Args:
        origin, destination, cost: Headers, needed only if they are not recognised.
        layout: "list", "matrix" (from rows to columns) or "transposed" (from columns to rows).
        mirror: Give a lane with no cost that of the opposite direction.
        local: The cost of serving a location from its own stock, where the file has none.
        missing: The cost of any other lane that still has none.
        ignore: Columns or locations to leave out.
        keep, explain, file_options: As for `read_demand`.
    """
    return read(read_lane_costs, _lane_costs, locals())


def _lane_costs(table: Table) -> pd.DataFrame:
    notes, options = table.notes, table.notes.options
    for name in ("local", "missing"):
        if not (isinstance(value := options.get(name, 0), Real) and 0 <= float(value) < np.inf):
            raise InputError(f"{name}={value!r} must be a finite cost of zero or more.")
    headed = all(named(role, table.headers) for role in ("origin", "destination"))
    listed = headed or options.keys() & {"destination", "cost"}
    is_list = options.get("layout", "list" if listed else "matrix") == "list"
    costs = _from_list(table) if is_list else _from_matrix(table)

    values, diagonal = costs.to_numpy(), np.eye(len(costs), dtype=bool)
    dearest = float(np.nan_to_num(values).max())
    for name, lanes, way in [
        ("mirror", ~np.isnan(values.T), offer("if both ways cost the same", mirror=True)),
        ("local", diagonal, offer("or your own cost", local=0.0)),
        ("missing", ~diagonal, offer("as for the dearest lane, or your own cost", missing=dearest)),
    ]:
        declined = name == "mirror" and not options.get(name, "missing" not in options)
        if declined or not (empty := lanes & np.isnan(values)).any():
            continue
        if name not in options:
            start, end = costs.index[np.argwhere(empty)[0]]
            cause = f"There is no cost from {start!r} to {end!r} (such lanes: {empty.sum():,})."
            notes.assume(Doubt(cause, way))
        notes.append(f"Costs filled by {name}={notes.options[name]}: {empty.sum():,}.")
        values = np.where(empty, values.T if name == "mirror" else notes.options[name], values)
    if len(values) > 1 and not values.any():
        notes.warn("Every cost is zero.")
    notes.check_spellings(costs.index)
    symmetric = "the same" if (values == values.T).all() else "not the same"
    notes.append(f"Locations: {listing(costs.index)}. Costs are {symmetric} both ways.")
    names = pd.Index(costs.index, dtype=str)
    return pd.DataFrame(values, names.rename("from"), names.rename("to"))


def _costs(table: Table, columns: list[str]) -> pd.DataFrame:
    costs = parse_numbers(table, columns, unit="$€£")
    if (costs < 0).any(axis=None):
        raise InputError(f"{table.at(costs < 0)}, but a cost cannot be negative. Correct it.")
    return costs


def _from_list(table: Table) -> pd.DataFrame:
    *ends, column = table.require("origin", "destination", "cost")
    table.notes.append(f"The layout is 'list': from, to and cost are {listing([*ends, column])}.")
    drop_labelled(table, ends, [])
    table.drop_unnamed(ends)
    table.drop_ignored(table.headers, map(table.names, ends))
    lanes = pd.concat([*map(table.names, ends), _costs(table, [column])], axis=1)
    if (again := (lanes.duplicated(ends) & ~lanes.duplicated()).rename(column)).any():
        start, end = lanes.loc[again.idxmax(), ends]
        cause = f"{table.at(again)}, a second cost from {start!r} to {end!r}. Check which is right."
        raise Doubt(cause, table.without(again))
    names = pd.unique(lanes[ends].to_numpy().ravel("F"))
    check_shape(len(names), len(names))
    costs = lanes.drop_duplicates().pivot(index=ends[0], columns=ends[1], values=column)
    return costs.reindex(names, columns=names)


def _from_matrix(table: Table) -> pd.DataFrame:
    layout, headers = table.notes.options.get("layout"), set(map(key, table.headers))
    # The column of names is the one that repeats the headers.
    corner = max(table.headers, key=lambda n: table.cells[n].head(5).map(key).isin(headers).sum())
    corner = table.column("origin", table.notes.options.get("origin", corner))
    drop_labelled(table, [corner], [])
    table.drop_unnamed([corner])
    row_names = set(table.cells[corner].map(key))
    table.drop_ignored([n for n in table.headers if key(n) not in row_names], [table.cells[corner]])
    names = table.names(corner)
    keys = names.map(key)
    others = [name for name in table.headers if name != corner and not table.notes.ignores(name)]
    others = without_labelled(table, others)
    columns, known = {key(name): name for name in others}, set(keys)
    if known.isdisjoint(columns) and len(columns) > 1 and layout is None:
        table.check_header()
        cause = f"The headers {listing(table.headers)} are not the locations of a matrix."
        raise Doubt(cause, offer("if each row is a lane", layout="list"))
    if (again := keys.duplicated()).any():
        table.check_header()
        raise InputError(f"{table.at(again)} again, but a matrix has one row for each location.")
    check_shape(len(names), len(names))
    extra = [columns[name] for name in columns if name not in known]
    unmatched = [n for n in extra if not table.is_text(n) and table.cells[n].ne("").any()]
    if unmatched := unmatched + list(names[~keys.isin(columns)]):
        raise Doubt(
            f"A matrix names the same locations in row {table.header_row} and in column "
            f"{corner!r}, but only one of them has {listing(unmatched)}. Correct any misspelling.",
            leave_out(unmatched) if len(unmatched) < 2 * len(names) else None,
        )
    if extra:
        table.notes.append(f"Did not use column {listing(extra)}.")
    values = _costs(table, [columns[name] for name in keys]).to_numpy()
    reversed_corner = named("destination", plain(corner).split()[:1])
    if layout is None and reversed_corner and not np.array_equal(values, values.T, equal_nan=True):
        raise Doubt(
            f"The corner {corner!r} suggests that the rows are destinations.",
            offer("if they are", layout="transposed"),
            offer("if they are origins", layout="matrix"),
        )
    table.notes.append(f"The layout is {layout or 'matrix'!r}, with names in column {corner!r}.")
    return pd.DataFrame(values.T if layout == "transposed" else values, list(names), list(names))
