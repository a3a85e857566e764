"""Totals and subtotals, which would count demand twice: found by label and by arithmetic."""

import re
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from riskpool.base.errors import InputError
from riskpool.reading.notes import Doubt, Notes, ignore_or_keep, listing, offer
from riskpool.reading.table import Table
from riskpool.reading.words import IS_TOTAL, MENTIONS_TOTAL, WHOLE, is_total, plain

_ROUNDING = 1e-3  # a total may have been rounded apart from its parts
_NEARLY = 0.95  # or have been revised, so that it is a little below them
_REACH = 300  # columns on either side
_HAS_WORD, _NO_DIGITS = re.compile(r"[^\W\d]{2}"), re.compile(r"\D+")


def _says_total(label: str) -> bool:
    return bool(IS_TOTAL.fullmatch(plain(label)))


def mentions_total(label: object) -> bool:
    return is_total(label) or bool(MENTIONS_TOTAL.search(plain(label)))


def drop_labelled(table: Table, names: list[str], periods: list[str]) -> None:
    """Drop the rows that call themselves totals. `names` are the location and product columns.

    A name must be just "Total", since "Total Wine" is a shop. The word alone is enough in a
    period ("March total"), and in a row that lacks its period or a name.
    """
    cells, keeps = table.cells, table.notes.keeps
    incomplete = cells[names + periods].isin([""]).any(axis=1).to_numpy()
    found = pd.Series(False, index=cells.index)
    for column, values in zip(table.headers, cells.to_numpy().T, strict=True):
        # A cheap filter first, as invoice numbers and times are all distinct.
        wordy = _HAS_WORD.search if column in periods else _NO_DIGITS.fullmatch
        labels = filter(wordy, map(str, set(values)))
        test = mentions_total if column in periods else is_total if column in names else _says_total
        sure = [x for x in labels if test(x) and not keeps(x)]
        suspect = [x for x in set(values[incomplete]) if mentions_total(x) and not keeps(x)]
        if not (sure or suspect):
            continue
        marked = cells[column].isin(sure) | (incomplete & cells[column].isin(suspect))
        if not marked.all():  # with nothing else beside them, totals are the data
            found |= marked
    if found.all():
        raise InputError("Every row is labelled as a total. Pass keep= with the labels to read.")
    if found.any():
        label = next(filter(is_total, cells[found].iloc[0]), "total")  # a longer one may be private
        rows = listing(cells.index[found].unique())
        table.notes.warn(f"Left out the total in row {rows} ({label!r}); keep= reads a real name.")
        table.cells = cells[~found]


def without_labelled(table: Table, columns: list[str]) -> list[str]:
    """The columns that are not headed "Total"."""
    totals = [name for name in columns if is_total(name) and not table.notes.keeps(name)]
    if not totals or totals == columns:
        return columns
    table.notes.warn(f"Left out the total in column {listing(totals)}; keep= reads a real name.")
    return [name for name in columns if name not in totals]


def find_sums(frame: pd.DataFrame, notes: Notes, gone: Collection = ()) -> list:
    """The columns that add up others and say so. Ask about those that do not say so.

    The totals in `gone` have been left out for their label, and are here only as evidence.
    """
    values = np.nan_to_num(frame.to_numpy())
    sums, is_part = values.sum(axis=0), ~frame.columns.isin(gone)
    exact, likely, whole = {}, {}, sums.sum()
    for j in np.argsort(sums, kind="stable"):  # subtotals go before the totals that hold them
        if notes.keeps(name := frame.columns[j]):
            continue
        labelled, nonzero = mentions_total(name), np.count_nonzero(values[:, j])
        # Few columns are large enough to hold more than their neighbours, so the time is linear.
        reach = len(sums) if _REACH * sums[j] > whole else _REACH
        near = np.arange(max(j - reach, 0), min(j + reach + 1, len(sums)))
        others = near[is_part[near] & (near != j)]
        fewest = 1 if labelled else 2  # without a label, a few numbers could add up by chance
        groups = _groups(values, sums, j, others) if labelled or nonzero >= 6 else [others]
        for parts in groups if nonzero >= fewest else ():
            if np.count_nonzero(sums[parts]) < fewest or sums[j] < _NEARLY * sums[parts].sum():
                continue
            together = values[:, parts].sum(axis=1)
            if np.allclose(together, values[:, j], rtol=_ROUNDING):
                is_part[j], exact[name] = False, frame.columns[parts]
                break
            if frame.columns.name == "location" and _holds(name, values[:, j], together):
                is_part[j], likely[name] = False, listing(frame.columns[parts], 4)
        if labelled and is_part[j]:
            pairs = [others[others < j][-2:], others[others > j][:2]]
            large = any(len(p) == 2 and (values[:, p].sum(1) <= values[:, j]).all() for p in pairs)
            say = notes.warn if large else notes.append
            say(f"Kept {name!r}, which is no exact sum; ignore= leaves it out, keep= confirms it.")
    if unlabelled := [name for name in exact if not mentions_total(name)]:
        causes = [f"{name!r} equals the sum of {listing(exact[name])}" for name in unlabelled[:8]]
        raise ignore_or_keep(f"{'; '.join(causes)} throughout.", unlabelled)
    if exact and frame.columns.name == "location":
        _check_levels(frame, frame.columns[is_part], exact, notes)
    for name in (found := [name for name in exact if name not in gone]):
        notes.warn(f"Left out {name!r}, the total of {listing(exact[name])}.")
    if names := [name for name in likely if name not in exact and name not in gone]:
        kept = "; ".join(f"{name!r}, which may include {likely[name]}" for name in names[:8])
        notes.warn(str(ignore_or_keep(f"Kept {kept}, being as large in every period.", names)))
    return found


def _check_levels(frame: pd.DataFrame, kept: pd.Index, totals: dict, notes: Notes) -> None:
    """If a few locations alone add up to the grand total, the rest must lie inside them."""
    *_, (name, regions) = totals.items()  # the largest
    rest = frame[kept.difference(np.concatenate(list(totals.values())), sort=False)]
    fits = rest.any(axis=None) and (_NEARLY * rest.sum(axis=1) <= frame[name]).all()
    if fits and len(regions) > 1 and not all(map(notes.keeps, rest)):
        doubt = Doubt(
            f"{name!r} is the sum of {listing(regions)} alone, so {listing(rest)} may lie inside.",
            offer("to keep the smaller ones", ignore=list(regions) + [name] * (not is_total(name))),
            offer("to keep the larger ones", ignore=list(rest)),
            offer("if they are all separate", keep=list(rest)),
        )
        if is_total(name) or rest.shape[1] > len(regions):
            raise doubt
        notes.warn(str(doubt))  # it may well be only a subtotal


def _groups(values: np.ndarray, sums: np.ndarray, j: int, others: np.ndarray) -> Iterator:
    """What column j might add up: a run beside it, all the others, or some found by regression."""
    for side in (others[others < j][::-1], others[others > j]):
        for end in np.flatnonzero(abs(sums[side].cumsum() - sums[j]) <= _ROUNDING * sums[j])[:3]:
            if np.allclose(values[:, side[: end + 1]].sum(axis=1), values[:, j], rtol=_ROUNDING):
                yield np.sort(side[: end + 1])
    yield others
    recent = values[-120:]
    if len(sums) <= _REACH + 1 and len(np.unique(recent[:, j])) >= 6:
        smaller = others[(_NEARLY * recent[:, others] <= recent[:, [j]]).all(axis=0)]
        with_constant = np.c_[recent[:, smaller], np.ones(len(recent))]
        weights = nnls(with_constant, recent[:, j], maxiter=10_000)[0][:-1]
        parts = smaller[abs(weights - 1) < 0.25]
        rest = recent[:, j] - recent[:, parts].sum(axis=1)
        # A short history fits by chance, so the fewer the periods, the closer the fit must be.
        close = rest.std() <= min(0.4, len(recent) / 100) * recent[:, j].std()
        if close and weights @ sums[smaller] - sums[parts].sum() < 0.1 * sums[j]:
            yield parts


def _holds(name: str, whole: np.ndarray, parts: np.ndarray) -> bool:
    """A large location is not a total unless its name says so, or it moves with the others."""
    if len(whole) < 2 or (whole < _NEARLY * parts).any():
        return False
    varies = len(whole) >= 4 and whole.std() > 0 and parts.std() > 0
    return bool(WHOLE.search(plain(name))) or (varies and np.corrcoef(whole, parts)[0, 1] > 0.7)
