"""Treated places and their dates."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from ...intake.geometry.layers import read_layer
from ...schema.cautions import Caution, Own, notable, routine
from ...schema.errors import InputError
from ...schema.formatting import year_span
from ..choices import MapChoices
from .cells import as_text, months_of, need, plain, typed_months

DATE_WORDS = ("complet", "install", "finish", "built", "opened", "treated_from")
# A place needs this much record on each side of its construction.
LEAST_MONTHS_BEFORE = 12
LEAST_MONTHS_AFTER = 3


@dataclass(frozen=True)
class Treated:
    """Places, the first month of construction of each, and the first month after it.

    A place that is not `usable` cannot be evaluated, and is no fair comparison either.
    """

    shapes: np.ndarray
    work: np.ndarray
    done: np.ndarray
    usable: np.ndarray


def main_files(paths: Sequence[Path]) -> list[Path]:
    """Return the files that are not just a part of a shapefile among them."""
    shapefiles = {path.with_suffix("") for path in paths if path.suffix.lower() == ".shp"}
    return [p for p in paths if p.suffix.lower() == ".shp" or p.with_suffix("") not in shapefiles]


def read_places(paths: Sequence[Path], drawn: gpd.GeoDataFrame | None = None) -> gpd.GeoDataFrame:
    """Return the rows of several files, and any drawn places, as one layer in WGS 84."""
    layers = [read_layer(path) for path in main_files(paths)] + ([] if drawn is None else [drawn])
    if not layers:
        raise InputError("There are no treated places.", "Choose some on the map, or add a file.")
    places = pd.concat([layer.to_crs(4326) for layer in layers], ignore_index=True)
    places.attrs["cautions"] = [n for layer in layers for n in layer.attrs.get("cautions", [])]
    return places


def guess_date_column(places: pd.DataFrame) -> str | None:
    """Return the column that seems to hold completion dates."""
    headings = {str(column): plain(column) for column in places.columns}
    likely = [c for word in DATE_WORDS for c, heading in headings.items() if word in heading]
    likely += [c for c, heading in headings.items() if heading in ("date", "year")]
    return next((c for c in likely if as_text(places[c]).str.contains(r"\d{2}").any()), None)


def filter_places(places: gpd.GeoDataFrame, only: dict[str, list[str]]) -> gpd.GeoDataFrame:
    """Keep the rows that hold one of the given values in each named column."""
    for name, wanted in only.items():
        text = as_text(places[need(places, name)])
        matches = text.str.casefold().isin(as_text(pd.Series(wanted)).str.casefold())
        if not matches.any():
            raise InputError(
                f'No place has "{" or ".join(wanted)}" in "{name}".',
                f"Its values include: {', '.join(text.dropna().unique()[:10])}.",
            )
        places = places[matches]
    return places


def date_places(
    places: gpd.GeoDataFrame, choices: MapChoices, months: np.ndarray, notes: list[Caution]
) -> Treated:
    """Date the places. `months` holds the first and last month of the crash record."""
    read = len(places)
    places = filter_places(places, choices.only)
    if choices.only:
        notes.append(
            routine(
                "places_filtered",
                "{places:place} of {read} met the filter.",
                places=len(places),
                read=read,
            )
        )
    shapeless = places.geometry.isna() | places.geometry.is_empty
    if shapeless.any():
        notes.append(
            notable(
                "places_left_out",
                "Left out {places:place} with no position.",
                places=shapeless.sum(),
            )
        )
    places = places[~shapeless]
    if places.empty:
        raise InputError("There are no treated places.", "Choose some on the map, or add a file.")
    first, last = (np.full(len(places), end) for end in typed_months(choices.completed))
    column = choices.date_column
    if column is None and choices.completed is None:
        column = guess_date_column(places)
        if column:
            notes.append(
                routine(
                    "date_column", '[Completion dates are taken from "{column}".]', column=column
                )
            )
    if column:
        own_first, own_last = months_of(places[need(places, column)])
        dated = own_first >= 12 * 1900
        given = as_text(places[need(places, column)])
        if len(unread := given[given.notna().to_numpy() & ~dated & ~np.isnan(first)]):
            notes.append(
                notable(
                    "dates_unread",
                    'For {places:place}, ["{column}"|the file] holds no date that can be read, '
                    '[such as "{cell}", ]so {date} is used.',
                    places=len(unread),
                    column=column,
                    cell=str(unread.iloc[0]),
                    date=Own(choices.completed),
                )
            )
        first, last = np.where(dated, own_first, first), np.where(dated, own_last, last)
    undated = np.isnan(first)
    if undated.all():
        raise InputError(
            "It is not known when the places were treated.",
            "Give a completion date, or name the column that holds the dates.",
        )
    done = np.nan_to_num(last + 1).astype(int)
    work = done - choices.construction_months
    # Given only a year, the work may have ended in any month of it.
    work = np.where(last > first, np.minimum(np.nan_to_num(first), work), work).astype(int)
    early = ~undated & (work - months[0] < LEAST_MONTHS_BEFORE)
    late = ~undated & ~early & (months[-1] + 1 - done < LEAST_MONTHS_AFTER)
    for left_out, reason in (
        (undated, "with no completion date"),
        (early, "with under a year of crash records before construction"),
        (late, f"with under {LEAST_MONTHS_AFTER} months of crash records after completion"),
    ):
        if left_out.any():
            notes.append(
                notable(
                    "places_left_out",
                    "Left out {places:place} {reason}, both as treated and as a comparison.",
                    places=left_out.sum(),
                    reason=Own(reason),
                )
            )
    usable = ~(undated | early | late)
    if not usable.any():
        raise InputError(
            "No place has a year of crash records before its construction and "
            f"{LEAST_MONTHS_AFTER} months after. The records cover "
            f"{year_span((months // 12).tolist())}.",
            "Check the completion dates, or add crashes from more years.",
        )
    return Treated(places.geometry.to_numpy(), work, done, usable)


def date_sites(
    treated: Treated, place: np.ndarray, site: np.ndarray, sites: int
) -> tuple[np.ndarray, ...]:
    """Give sites the dates of the places on them, from pairs of a place and a site.

    Return whether each site is treated, whether it is kept, and its `work` and `done`. A site
    that was treated twice is under construction from the first start to the last end.
    """
    work, done = np.full(sites, np.iinfo(np.int32).max), np.zeros(sites, dtype=int)
    usable = treated.usable[place]
    np.minimum.at(work, site[usable], treated.work[place[usable]])
    np.maximum.at(done, site[usable], treated.done[place[usable]])
    return done > 0, (done > 0) | (np.bincount(site, minlength=sites) == 0), work, done
