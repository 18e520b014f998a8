"""Ranked places, kept between requests, and finding them by name."""

from typing import Any

import numpy as np
import pandas as pd

from ...models.intake.streets.names import street_key
from ...models.planning.filtering import OTHER_STREETS
from ...models.planning.matching import owners_of
from ...models.planning.ranking import (
    corridors_within,
    ranked_apart,
    score_corridors,
    score_intersections,
)
from ...models.planning.results import Results
from ...models.schema.formatting import count
from ...models.schema.vocabulary import SEVERITIES, UNKNOWN, USED, Method, ModeOrAll, modes_of
from ..store.study import Study


def ranked(study: Study, kind: str, mode: ModeOrAll, method: Method) -> Any:
    """Return the corridors or intersections that the filter keeps, by id and without shapes.

    They are not sorted, because a state's would then be copied for each mode and method. Take
    the top with `nsmallest(10, "rank")`.
    """

    def make() -> pd.DataFrame:
        results = study.results()
        if kind == "intersection":
            table = score_intersections(results, mode).without_shapes()
            return table[results.subset.intersections] if results.subset else table
        table = score_corridors(results, mode, method).without_shapes()
        return table.iloc[corridors_within(results)] if results.subset else table

    return study.cached(("ranked", kind, mode, None if kind == "intersection" else method), make)


def corridors_apart(study: Study) -> np.ndarray:
    """Return the ids of the highways and ramps that are ranked after the surface streets."""
    results = study.results()
    corridor, miles = results.fit.segments["corridor_id"].to_numpy(), results.miles_within
    apart = np.bincount(corridor, miles * ranked_apart(results))
    return np.flatnonzero(apart > np.bincount(corridor, miles) / 2)


def corridor_rank(study: Study, corridor_id: int, mode: ModeOrAll, method: Method) -> str:
    """Return "Rank 3 of 812 corridors", counting highways and ramps among themselves."""
    table, apart = ranked(study, "corridor", mode, method), corridors_apart(study)
    rank, surface = table.loc[corridor_id, "rank"], len(table) - len(apart)
    if corridor_id in apart:
        return f"Rank {rank - surface:,} of {len(apart):,} highways and ramps"
    return f"Rank {rank:,} of {count(surface, 'corridor')}"


def owners_along(study: Study, segment_ids: np.ndarray) -> list[str]:
    """Return the known owners of some segments, the one with the most miles first."""
    results = study.results()
    miles = results.fit.segments["miles"].iloc[segment_ids]
    by_owner = miles.groupby(owners_of(results).iloc[segment_ids]).sum()
    return [str(owner) for owner in by_owner.sort_values(ascending=False).index if owner != UNKNOWN]


def history(results: Results, kind: str, ids: np.ndarray, mode: ModeOrAll) -> pd.DataFrame:
    """Count the recorded crashes of segments or of intersections, by year and severity."""
    crashes = results.fit.crashes
    if kind == "intersection":
        # An intersection keeps the crashes of all its streets, whoever owns them.
        here = crashes["status"].isin([USED, OTHER_STREETS]) & crashes["intersection_id"].isin(ids)
    else:
        here = (crashes["status"] == USED) & crashes["segment_id"].isin(ids)
    here &= crashes["mode"].isin(modes_of(mode))
    table = pd.crosstab(crashes["year"][here], crashes["severity"][here])
    return table.reindex(index=sorted(results.exposure), columns=list(SEVERITIES), fill_value=0)


def named(study: Study, kind: str, text: str) -> np.ndarray:
    """Return the ids of the corridors or intersections whose name has every word of `text`.

    Case and abbreviations do not matter, and a word may be only begun.
    """

    def spellings() -> pd.Series:
        results = study.results()
        names = (
            results.fit.intersections["place"]
            if kind == "intersection"
            else results.fit.corridors["name"]
        )
        codes, distinct = pd.factorize(names.fillna(""))
        spelt = [f" {name.casefold()} {street_key(name).casefold()}" for name in distinct]
        return pd.Series(np.array(spelt, dtype=object)[codes], dtype="str")

    names = study.cached(("spellings", kind == "intersection"), spellings)
    found = np.ones(len(names), dtype=bool)
    for word in text.casefold().split()[:10]:
        forms = {word, street_key(word).casefold()} - {""}
        found &= np.any([names.str.contains(f" {form}", regex=False) for form in forms], axis=0)
    return np.flatnonzero(found)
