"""A table with a row for each site and period, read into a panel."""

import calendar

import numpy as np
import pandas as pd

from ...intake.files.columns import find_column
from ...intake.files.numbers import parse_numbers
from ...schema.cautions import Caution, notable, routine
from ...schema.errors import InputError
from ..choices import SiteChoices
from ..panel import Panel
from .cells import as_text, months_of, need, refuse, typed_months
from .covariates import read_covariates

YES = ("1", "true", "yes", "y", "t", "treated")
NO = ("0", "false", "no", "n", "f", "untreated", "control")
MONTH_NUMBERS = {name.lower(): str(number) for number, name in enumerate(calendar.month_abbr)}
MOST_CELLS = 20_000_000
MOST_CRASHES = 1_000_000


def read_sites(table: pd.DataFrame, choices: SiteChoices) -> tuple[Panel, list[Caution]]:
    """Return the panel, and notes of everything that was guessed or left out."""
    table = table.reset_index(drop=True).dropna(how="all")
    notes: list[Caution] = []
    measure = choices.measure
    if measure is None and not find_column(table, "crashes"):
        measure = find_column(table, "value", "speed")
    names = {
        "site": need(table, "site", "site_id"),
        "year": need(table, "year"),
        "value": need(table, measure or "crashes"),
        "treated": need(table, "treated"),
    }
    optional = ("month", "treated_from", "years", "miles", "weight", "corridor")
    names |= {name: column for name in optional if (column := find_column(table, name))}
    columns = {name: table[column] for name, column in names.items()}
    if table.empty:
        raise InputError("The table has no rows.", "Give a row for each site and year.")
    refuse(as_text(columns["site"]).isna(), columns["site"], "Name the site in every row.")
    site = pd.factorize(as_text(columns["site"]), sort=True)[0]
    start, step = _starts(columns), 1 if "month" in columns else 12
    starts, period = np.unique(start, return_inverse=True)
    refuse(
        pd.Series(site * len(starts) + period).duplicated(),
        columns["site"],
        "That site already has a row for that period. Keep one row for each.",
    )
    shape = (site.max() + 1, len(starts))
    if shape[0] * shape[1] > MOST_CELLS:
        raise InputError("The table has too many sites and periods.", "Use fewer, or whole years.")

    def spread(values: np.ndarray | float) -> np.ndarray:
        cells = np.full(shape, np.nan)
        cells[site, period] = values
        return cells

    def per_site(name: str) -> np.ndarray | None:
        return np.nanmean(spread(_positive(columns[name])), axis=1) if name in columns else None

    values = spread(_values(columns["value"], counts=measure is None))
    exposure = spread(_positive(columns["years"]) if "years" in columns else step / 12)
    treated, done = _treatment(columns, site, start, choices, notes)
    gaps = np.isnan(values)
    if gaps.all():
        raise InputError(f'The "{names["value"]}" column is empty.', "Fill it in.")
    only_with_crashes = _lists_only_crashes(values, exposure) and measure is None
    if only_with_crashes:
        exposure = np.where(np.isnan(exposure), step / 12, exposure)
        gaps[:] = False
        notes.append(
            notable(
                "missing_rows_are_zero",
                "No row has zero crashes and many rows are missing, so a missing row is read as "
                "no crashes.[ If it means no record, add the row with a blank count.]",
            )
        )
    elif gaps.any():
        notes.append(
            notable(
                "periods_not_observed",
                "{gaps:site-period} of {periods} had no row or a blank value. "
                "They count as not observed, not as zero.",
                gaps=gaps.sum(),
                periods=gaps.size,
            )
        )
    work = done - choices.construction_months
    others = table.drop(columns=list(set(names.values())))
    covariates, traffic = read_covariates(others, site, spread, treated, notes)
    clusters = np.arange(shape[0])
    if "corridor" in columns:
        named = pd.factorize(as_text(columns["corridor"]).groupby(site).first())[0]
        clusters = np.where(named < 0, clusters, shape[0] + named)
    panel = Panel(
        values=np.nan_to_num(values),
        exposure=np.where(gaps, 0.0, exposure),
        starts=starts,
        step=step,
        treated=treated,
        work=work,
        done=done,
        covariates=covariates,
        clusters=clusters,
        traffic=traffic,
        miles=per_site("miles"),
        weights=per_site("weight"),
        measure=None if measure is None else str(names["value"]),
        only_with_crashes=only_with_crashes,
    )
    return panel, notes


def _lists_only_crashes(values: np.ndarray, exposure: np.ndarray) -> bool:
    """Tell whether the table was made by counting crash records, which leaves out the zeros."""
    absent, blank = np.isnan(exposure), np.isnan(values) & ~np.isnan(exposure)
    # With this many ones, a table that kept its zeros would show some.
    return bool(
        absent.any() and not blank.any() and np.nanmin(values) == 1 and (values == 1).sum() >= 10
    )


def _starts(columns: dict[str, pd.Series]) -> np.ndarray:
    year = parse_numbers(columns["year"])
    refuse(~year.isin(range(2201)), columns["year"], "Give a whole year, such as 2017.")
    month = 1
    if "month" in columns:
        text = as_text(columns["month"])
        month = parse_numbers(text.str.lower().str[:3].map(MONTH_NUMBERS).fillna(text))
        refuse(~month.isin(range(1, 13)), columns["month"], "Give a month from 1 to 12.")
    return (12 * year + month - 1).to_numpy(dtype=int)


def _values(column: pd.Series, *, counts: bool) -> np.ndarray:
    values = parse_numbers(column).to_numpy()
    given = as_text(column).notna().to_numpy()
    refuse(given & ~np.isfinite(values), column, "Give a number, or leave it blank if not known.")
    if counts:
        whole = (values >= 0) & (values <= MOST_CRASHES) & (values == np.round(values))
        refuse(given & ~whole, column, "Give a count: a whole number, zero or more, not a rate.")
    return values


def _positive(column: pd.Series) -> np.ndarray:
    values = parse_numbers(column).to_numpy()
    refuse(~(np.isfinite(values) & (values > 0)), column, "Give a number above zero.")
    return values


def _treatment(
    columns: dict[str, pd.Series],
    site: np.ndarray,
    start: np.ndarray,
    choices: SiteChoices,
    notes: list[Caution],
) -> tuple[np.ndarray, np.ndarray]:
    """Return which sites are treated, and the first treated month of each."""
    words = as_text(columns["treated"]).str.lower()
    refuse(~words.isin(YES + NO), columns["treated"], "Give 1 for a treated site, or else 0.")
    rows = pd.DataFrame({"start": start, "on": words.isin(YES).to_numpy()})
    treated = rows["on"].groupby(site).any().to_numpy()
    if not treated.any():
        raise InputError("No site is treated.", 'Put 1 in the "treated" column of those that are.')
    first_on = rows["start"].where(rows["on"]).groupby(site).min().to_numpy()
    refuse(
        ~rows["on"] & (start > first_on[site]),
        columns["treated"],
        "An earlier row marks that site as treated. Mark all of its later rows too.",
    )
    done = np.full(len(treated), typed_months(choices.treated_from)[0])
    switched = treated & ~rows["on"].groupby(site).all().to_numpy()
    if (first_on != done)[switched].any():
        notes.append(
            routine(
                "treated_turns",
                'At {sites:site}, "treated" turns from 0 to 1. Each counts as treated from its '
                "own first 1.",
                sites=switched.sum(),
            )
        )
    done[switched] = first_on[switched]
    if "treated_from" in columns:
        column = columns["treated_from"]
        dates = pd.Series(months_of(column.where(treated[site]))[0])
        given = as_text(column).notna().to_numpy() & treated[site]
        refuse(given & dates.isna(), column, "Give a year, or a month such as 2017-06.")
        own = dates.groupby(site).first().to_numpy()
        refuse(given & (dates != own[site]), column, "Give the same date in all of a site's rows.")
        done = np.where(np.isnan(own), done, own)
    if np.isnan(done[treated]).any():
        raise InputError(
            "It is not known when the sites were treated.",
            'Give the first treated year (--treated-from), or add a "treated_from" column.',
        )
    return treated, np.nan_to_num(done).astype(int)
