"""Read where the locations are."""

from typing import Unpack

import pandas as pd

from riskpool.reading.asking import read
from riskpool.reading.files import Source
from riskpool.reading.notes import Doubt, Names, listing, offer
from riskpool.reading.numbers import parse_numbers
from riskpool.reading.table import FileOptions, Table
from riskpool.reading.totals import drop_labelled
from riskpool.reading.words import key, named


def read_coordinates(
    path: Source,
    *,
    location: str | None = None,
    latitude: str | None = None,
    longitude: str | None = None,
    keep: Names = None,
    explain: bool = False,
    **file_options: Unpack[FileOptions],
) -> pd.DataFrame:
    """Read a table of locations as the columns `latitude` and `longitude`, in signed degrees.

    `location`, `latitude` and `longitude` are headers, needed only if they are not recognised.
    `keep`, `explain` and the file options are those of `read_demand`.
    """
    return read(read_coordinates, _coordinates, locals())


def _coordinates(table: Table) -> pd.DataFrame:
    columns = table.require("latitude", "longitude")
    others = [name for name in table.headers if name not in columns]
    # Beside a name, "City" or "State" is part of the address.
    names = [n for n in others if key(n) == "name" and not named("location", others, groups=1)]
    likely = [] if "location" in table.notes.options else others if len(others) == 1 else names
    location = likely[0] if likely else table.require("latitude", "longitude", "location")[2]
    table.notes.append(f"Location, latitude and longitude are in {listing([location, *columns])}.")

    drop_labelled(table, [location], [])
    table.drop_unnamed([location])
    degrees = parse_numbers(table, columns, unit="°", largest=180)
    if (wrong := ~(degrees.abs() <= [90, 180])).any(axis=None):
        swap = offer("if they are swapped", latitude=columns[1], longitude=columns[0])
        may_be_swapped = (degrees.abs() <= [180, 90]).all(axis=None)
        limits = "a latitude is from -90 to 90 and a longitude from -180 to 180"
        cause = f"{table.at(wrong)}, but {limits}."
        raise Doubt(cause, swap if may_be_swapped else None, table.without(wrong))
    if (nowhere := (degrees == 0).all(axis=1)).any():
        table.notes.warn(f"Row {listing(degrees.index[nowhere])} is at 0, 0, often a placeholder.")
    places = pd.concat([table.names(location), degrees], axis=1)
    same = places.duplicated()
    if (moved := (places[location].duplicated() & ~same).rename(location)).any():
        apart = [offer(location=name) for name in others if table.cells[name].is_unique]
        raise Doubt(f"{table.at(moved)} again, at another place.", *apart[:3], table.without(moved))
    if same.any():
        table.notes.append(f"Left out the repeats in row {listing(places.index[same])}.")
    index = pd.Index(places[location][~same], dtype=str, name="location")
    table.notes.check_spellings(index)
    return pd.DataFrame(degrees[~same].to_numpy(), index, ["latitude", "longitude"])
