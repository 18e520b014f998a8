"""Which crashes and streets a filter keeps."""

from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from ..intake.crashes.source_record import CRASH_TABLE, read_source_record, source_names
from ..schema.crash_attributes import DARK
from ..schema.errors import InputError
from ..schema.filters import BLANK, HIGHWAYS, SURFACE, TOPICS, Filter, Term, number_range
from ..schema.formatting import listing
from ..schema.results import Fitted
from ..schema.vocabulary import UNKNOWN

# Given a heading of the source record, returns its text, indexed as the crashes. A crash may have
# a value for each of its people, and has none if its file lacks the column.
ReadColumn = Callable[[str], pd.Series]
_MOST_NAMED = 8


@dataclass(frozen=True)
class Match:
    """For each crash: whether it is known to fit, and whether its record cannot tell."""

    fits: np.ndarray
    silent: np.ndarray


def match_crashes(crashes: pd.DataFrame, terms: list[Term], read_column: ReadColumn) -> Match:
    """A crash is silent if no term rules it out, and its record cannot tell for one of them."""
    fits, may_fit = np.ones(len(crashes), bool), np.ones(len(crashes), bool)
    for term in terms:
        if term.heading:
            one = _match_column(term, read_column(term.heading), crashes.index)
        else:
            one = _match_attribute(term, crashes[term.name])
        fits &= one.fits
        may_fit &= one.fits | one.silent
    return Match(fits, may_fit & ~fits)


def _match_attribute(term: Term, column: pd.Series) -> Match:
    if TOPICS[term.name].is_number:
        numbers = column.to_numpy(float, na_value=np.nan)
        silent, fits = np.isnan(numbers), np.zeros(len(column), bool)
        for first, last in filter(None, map(number_range, term.values)):
            above, below = numbers >= first, numbers <= last
            # Hours run on past midnight.
            fits |= above & below if first <= last else above | below
    else:
        silent = (column == UNKNOWN).to_numpy()
        fits = column.isin(term.values).to_numpy()
        if term.name == "light" and "dark" in term.values:
            fits = fits | column.isin(DARK).to_numpy()
        elif term.name == "light" and {"dark_lit", "dark_unlit"} <= {*term.values}:
            fits = fits | (column == "dark").to_numpy()
        elif term.name == "light" and {"dark_lit", "dark_unlit"} & {*term.values}:
            silent = silent | (column == "dark").to_numpy()
    if UNKNOWN in term.values:
        return Match(fits | silent, np.zeros(len(column), bool))
    return Match(fits, silent)


def _match_column(term: Term, cells: pd.Series, index: pd.Index) -> Match:
    cells = as_choices(cells)
    chosen = _spelt_as(term.values, cells.unique().tolist(), f'No crash has the {term.heading} "')
    fits = index.isin(cells.index[cells.isin(chosen)])
    told = cells.index if BLANK in chosen else cells.index[cells != BLANK]
    return Match(fits, ~index.isin(told))


def as_choices(cells: pd.Series) -> pd.Series:
    """Return a column's text as a filter names it."""
    return cells.str.strip().fillna("").replace("", BLANK)


def _spelt_as(values: tuple[str, ...], present: list[str], cause: str) -> list[str]:
    """Return the present values that were asked for, in any case. A slip is an error."""
    spellings: dict[str, list[str]] = {}
    for text in present:
        spellings.setdefault(text.casefold(), []).append(text)
    for value in values:
        if value.casefold() not in spellings:
            offered = sorted(present)
            if len(offered) > _MOST_NAMED:
                offered = get_close_matches(value, offered[:5000], _MOST_NAMED, cutoff=0)
            raise InputError(f'{cause}{value}".', f"Its values include {listing(offered)}.")
    return [text for value in values for text in spellings[value.casefold()]]


def owners_of(results: Fitted) -> pd.Series:
    """Return each segment's owner, or "unknown"."""
    return results.fit.segments["owner"].fillna(UNKNOWN)


def match_segments(results: Fitted, chosen: Filter) -> np.ndarray:
    """Mark the segments of the filter's owners and kind of road."""
    kept = np.ones(len(results.fit.segments), bool)
    if chosen.owners:
        owners = owners_of(results)
        if (owners == UNKNOWN).all():
            remedy = "Choose its owner column on the Data page, and run the analysis again."
            raise InputError("The street file does not say who owns each street.", remedy)
        named = _spelt_as(chosen.owners, owners.unique().tolist(), 'No street has the owner "')
        kept &= owners.isin(named).to_numpy()
    if chosen.roads in (SURFACE, HIGHWAYS):
        kept &= results.highways == (chosen.roads == HIGHWAYS)
    if not kept.any():
        raise InputError(f"No street fits the filter ({chosen.title}).", "Widen the filter.")
    return kept


def no_such_column(heading: str, headings: list[str]) -> InputError:
    near = get_close_matches(heading, [*TOPICS, *headings], 3, cutoff=0.3)
    remedy = f"The nearest are {listing(near)}." if near else f"Choose from {listing([*TOPICS])}."
    return InputError(f'Crashes have no attribute or column "{heading}".', remedy)


def column_from_files(results: Fitted, heading: str, base: Path) -> pd.Series:
    """A `ReadColumn` for results that are in no study, which reads their crash files again."""
    sources, crashes = results.settings.inputs.crashes, results.crashes
    parts, headings = [], []
    for name, source in zip(source_names(sources), sources, strict=True):
        tables = read_source_record(source, base).tables
        headings += [str(column) for table in tables.values() for column in table.columns]
        rows = crashes["row"][crashes["source"] == name]
        holding = [CRASH_TABLE] if heading in tables[CRASH_TABLE] else list(tables)
        for cells in (tables[table][heading] for table in holding if heading in tables[table]):
            at = pd.Index(rows).get_indexer(cells.index)
            parts.append(cells[at >= 0].set_axis(rows.index[at[at >= 0]]))
    if not parts:
        raise no_such_column(heading, headings)
    return pd.concat(parts)
