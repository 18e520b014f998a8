"""A study's results for some of its crashes, or some of its streets, with no new run.

No crash moves. A subset's expected crashes are the whole study's, times the share that
`subset_shares` gives each place.
"""

from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from ..risk.subset.output import output_for_crashes, output_on_streets
from ..schema.cautions import Own, notable
from ..schema.dictionary import FIT_COLUMNS
from ..schema.filters import Filter, Subset
from ..schema.formatting import count, listing, percent
from ..schema.summary import RunFacts, cautioned, cautions_in, row_account
from ..schema.vocabulary import FATAL_OR_SERIOUS, USED
from .matching import Match, ReadColumn, column_from_files, match_crashes, match_segments
from .pricing import priced
from .ranking import corridors_within
from .results import Results

# The statuses of crashes that the whole study uses, and a filter does not.
NO_MATCH = "does not fit the filter"
SILENT = "its record does not say whether it fits the filter"
OTHER_STREETS = "on a street outside the filter"
FEW_CRASHES = 30


def filter_results(results: Results, text: str, *, base: Path = Path()) -> Results:
    """Return the results for a filter such as "mode=ped;light=dark;owner=City".

    A name that is no attribute is a column of the crash files, whose paths start at `base`.
    """

    def read_column(heading: str) -> pd.Series:
        return column_from_files(results, heading, Path(base))

    return filtered(results, Filter.parse(text), read_column)


def filtered(results: Results, chosen: Filter, read_column: ReadColumn) -> Results:
    """Return `results` under a filter. Ids do not change, and all rows stay in their layers."""
    if not chosen:
        return results
    if results.subset is not None:
        raise ValueError("These results are filtered already. Filter the whole study's.")
    within = match_segments(results, chosen)
    crashes = results.crashes
    used = (crashes["status"] == USED).to_numpy()
    match = match_crashes(crashes, list(chosen.crash_terms), read_column)
    on_streets = used & within[crashes["segment_id"].fillna(0).to_numpy(int)]

    output = results.fit.output
    if chosen.crash_terms:
        output = output_for_crashes(results, used & match.fits, chosen)
    at_junctions = _intersections_on(results, within)
    if not within.all():
        output = output_on_streets(output, within, at_junctions)

    status = crashes["status"].mask(used & ~on_streets, OTHER_STREETS)
    status = status.mask(used & ~match.fits, NO_MATCH).mask(on_streets & match.silent, SILENT)
    parts, nearby = results.fit.assignments, results.fit.nearby
    subset = Subset(
        chosen,
        within,
        at_junctions,
        account=_account(crashes[on_streets & match.fits], int(used.sum())),
        cautions=_cautions(results, chosen, match, on_streets),
    )
    of_the_filter = [notable("filter", "{said}", said=Own(said)) for said in subset.cautions]
    facts: RunFacts = {
        **results.facts,
        "crashes": row_account(status),
        "miles": float(results.fit.segments["miles"][within].sum()),
        **cautioned([*of_the_filter, *cautions_in(results.facts)]),
    }
    fit = replace(
        results.fit,
        crashes=results.fit.crashes.with_columns({"status": status}),
        assignments=parts[match.fits[parts["crash"]] & within[parts["segment_id"]]],
        nearby=None if nearby is None else nearby[(on_streets & match.fits)[nearby["crash"]]],
        output=output,
    )
    return priced(replace(results, facts=facts, fit=fit, transit_layers={}, subset=subset))


def kept_rows(results: Results) -> dict[str, gpd.GeoDataFrame]:
    """Return the layers to export, without the rows that are outside the filter."""
    layers = {name: getattr(results, name) for name in FIT_COLUMNS}
    if results.subset is None:
        return layers
    within, parts = results.within, results.fit.overlaps
    rows = {
        "segments": within,
        "corridors": corridors_within(results),
        "intersections": results.subset.intersections,
        "crashes": results.crashes["status"].isin([USED, SILENT]).to_numpy(),
    }
    if not within.all():
        rows["streets"] = np.unique(parts["street"][within[parts["segment_id"]]])
    return layers | {name: layers[name].iloc[kept] for name, kept in rows.items()}


def _intersections_on(results: Results, within: np.ndarray) -> np.ndarray:
    """An intersection belongs to the owner of each of its approaches."""
    if within.all():
        return np.ones(len(results.fit.intersections), bool)
    approaches = results.fit.output.approaches
    touched = approaches.intersection[within[approaches.segment]]
    return np.bincount(touched, minlength=len(results.fit.intersections)) > 0


def _serious(crashes: pd.DataFrame) -> str:
    return f"{crashes['severity'].isin(FATAL_OR_SERIOUS).sum():,} fatal or serious"


def _account(kept: pd.DataFrame, whole: int) -> str:
    if kept.empty:
        return f"None of the {count(whole, 'crash')} fits."
    return f"{len(kept):,} of {count(whole, 'crash')}, {_serious(kept)}."


def _cautions(
    results: Results, chosen: Filter, match: Match, on_streets: np.ndarray
) -> tuple[str, ...]:
    crashes = results.crashes[["year", "severity"]]
    kept, silent = crashes[on_streets & match.fits], crashes[on_streets & match.silent]
    cautions = []
    if len(silent):
        cautions.append(
            f"{count(len(silent), 'more crash', 'more crashes')} ({_serious(silent)}) may fit, "
            "but the record does not say. The figures leave these out, and so may be low."
        )
    if not chosen.crash_terms or kept.empty:
        return tuple(cautions)
    if len(kept) < FEW_CRASHES:
        cautions.append(
            f"With only {count(len(kept), 'crash')}, the ranking leans on all the study's crashes."
        )
    # Such as a column that only the later files have, or the year itself.
    years = crashes["year"][on_streets].value_counts(normalize=True)
    lacking = years[~years.index.isin(kept["year"])]
    if lacking.sum() * len(kept) >= 10:
        cautions.append(
            f"None is from {listing(sorted(map(str, lacking.index)))}, which had "
            f"{percent(lacking.sum())} of all crashes. Yearly figures are still averaged over "
            "every year of the study; to rank fewer years, change the study's years."
        )
    return tuple(cautions)
