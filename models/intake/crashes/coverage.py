"""How much of each year the crash files cover, so that a part year does not lower the rates."""

import calendar
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...schema.cautions import Caution, Own, notable, serious
from ...schema.errors import InputError
from ...schema.formatting import listing, year_span
from ...schema.vocabulary import MODE_CRASHES, MODES
from ..files.dates import to_days

# A stretch with no crashes is a gap in the data when it is this long and should have held this
# many. Chance alone would leave it empty about once in three million times.
_GAP_DAYS = 20
_GAP_CRASHES = 15
# A year with no crashes is missing when a usual year has this many.
_USUAL_CRASHES = 5
# A year with none of a mode's crashes does not cover that mode when it should have held this many.
_MODE_CRASHES_DUE = 15
_STRAY_SHARE = 0.1
_PART_SHARE = 0.55
_LOW_SHARE = 0.7
# A year's count may move by this share with no change in how much of it is covered.
_LATE_REPORTS = 0.05
_OVERRIDE = "[ If that is wrong, set the year's coverage on the Data page or in study.toml.]"


def year_coverage(
    crashes: pd.DataFrame, years: tuple[int, int] | None, chosen: dict[str, float]
) -> tuple[dict[int, float], list[Caution]]:
    """Return the share of each study year that is covered, and cautions.

    A year that is not covered at all is left out. `chosen` overrides what is found.
    """
    dated = crashes[crashes["year"].notna()]
    lacking, cautions = ([], []) if years else _years_lacking_a_mode(dated, chosen)
    dated = dated[~dated["year"].isin(lacking)]
    chosen = chosen | {str(year): 0.0 for year in lacking}
    counts = dated["year"].astype(int).value_counts().sort_index()
    # The median crash's year, so that stray and part years do not count.
    usual = float(np.quantile(counts, 0.5, weights=counts, method="inverted_cdf"))
    stray = counts.index[(counts < _STRAY_SHARE * usual) & (counts < usual - 5 * usual**0.5)]
    days = _days(dated[~dated["year"].isin(stray)])
    # The first weeks of a year that follow straight on from the last are no strays.
    if len(days):
        beside = _days(dated[dated["year"].isin(stray)])
        close = beside[(beside > days[0] - _GAP_DAYS) & (beside < days[-1] + _GAP_DAYS)]
        close = pd.Series(close.astype("datetime64[Y]").astype(int) + 1970).value_counts()
        stray = stray.difference(close.index[close >= _GAP_CRASHES])
        days = _days(dated[~dated["year"].isin(stray)])
    sound = counts.drop(stray)
    held = [*sound.index, *(int(year) for year, share in chosen.items() if share)]
    first, last = years or (min(held), max(held))
    gaps = _gaps(days)

    shares, missing = {}, []
    for year in range(first, last + 1):
        if str(year) in chosen:
            shares[year] = chosen[str(year)]
        elif year not in sound.index and (usual >= _USUAL_CRASHES or year in stray):
            missing.append(year)
        else:
            shares[year], caution = _share(year, sound, gaps if len(days) else None)
            if caution:
                cautions.append(caution)
    shares = {year: share for year, share in shares.items() if share > 0}
    if not shares.keys() & {*held, *counts.index}:
        raise InputError(
            f"The crash files cover {year_span(held)}, and none of {year_span([first, last])}.",
            "Change the study's years.",
        )
    if missing:
        cautions.append(
            notable(
                "years_missing",
                "The crash files have no crashes, or almost none, for {years}. Rates are "
                "averaged over the other years." + _OVERRIDE,
                years=_years(missing),
            )
        )
    if not years and (outside := [y for y in stray if y not in shares and y not in missing]):
        cautions.append(
            notable(
                "stray_years",
                "Left out {crashes:crash} dated {years}: too few for a year of data." + _OVERRIDE,
                crashes=counts[outside].sum(),
                years=_years(outside),
            )
        )
    return shares, cautions + _mode_cautions(dated[dated["year"].isin(shares)], shares)


def shares_that_hold(
    chosen: dict[str, float], set_for: dict[str, int], counts: Mapping[Any, int]
) -> tuple[dict[str, float], list[Caution]]:
    """Set aside each share that was chosen when its year had other crashes than `counts`."""
    held, cautions = dict(chosen), []
    for year in sorted(chosen.keys() & set_for.keys()):
        then, now = set_for[year], counts.get(int(year), 0)
        if abs(now - then) > _LATE_REPORTS * then:
            cautions.append(
                notable(
                    "share_set_aside",
                    "The share of {year} was set to {share:%} when the files had {then:crash} of "
                    "it. They now have {now}, so its share is worked out from them." + _OVERRIDE,
                    year=Own(year),
                    share=held.pop(year),
                    then=then,
                    now=now,
                )
            )
    return held, cautions


def _years_lacking_a_mode(
    crashes: pd.DataFrame, chosen: dict[str, float]
) -> tuple[list[int], list[Caution]]:
    """Return the years to leave out because only some modes' files cover them, and a caution.

    Counted, they would dilute the other modes' rates. They are kept if they hold most crashes.
    """
    counts = pd.crosstab(crashes["year"].astype(int), crashes["mode"].astype("str"))
    totals = counts.sum(axis=1)
    absent: dict[str, list[int]] = {}
    for mode in (mode for mode in MODES if mode in counts):
        is_held = counts[mode] > 0
        due = totals * counts[mode].sum() / totals[is_held].sum()
        found = counts.index[~is_held & (due >= _MODE_CRASHES_DUE)]
        if unchosen := [int(year) for year in found if str(year) not in chosen]:
            absent[mode] = unchosen
    lacking = sorted({year for found in absent.values() for year in found})
    lost = int(totals.loc[lacking].sum())
    if not lacking or lost >= totals.sum() / 2:
        return [], []
    causes = [f"no {MODE_CRASHES[mode]} in {_years(found)}" for mode, found in absent.items()]
    return lacking, [
        serious(
            "years_lack_a_mode",
            "There are {causes}, though other years have many. So that rates are not "
            "understated, those years and their {crashes:crash} are left out."
            "[ To use them, set the study's years.]",
            causes=Own(", and ".join(causes)),
            crashes=lost,
        )
    ]


def _days(crashes: pd.DataFrame) -> np.ndarray:
    """Return the crashes' days in order, or none if the files do not really give days."""
    parts = crashes[["year", "month", "day"]].astype(float)
    if parts["month"].count() < 0.95 * len(parts) or (parts["month"] == 1).all() & (
        parts["day"].nunique() <= 1
    ):
        return np.empty(0, "datetime64[D]")
    parts = parts.dropna(subset="month")
    if parts["day"].count() < 0.95 * len(parts) or parts["day"].nunique() == 1:
        # Only months are known, so each month's crashes are spread from its start to its end.
        months = parts.groupby(["year", "month"])["month"]
        start = to_days(parts.assign(day=1))
        length = ((start.astype("datetime64[M]") + 1).astype("datetime64[D]") - start).astype(int)
        step = months.cumcount() / np.maximum(months.transform("size") - 1, 1)
        return np.sort(start + np.round(step.to_numpy() * (length - 1)).astype(int))
    return np.sort(to_days(parts.dropna()))


def _gaps(days: np.ndarray) -> np.ndarray:
    """Return the first and last day of each stretch that is too empty for chance."""
    if not len(days):
        return np.empty((0, 2), "datetime64[D]")
    a_day = np.median(np.unique(days.astype("datetime64[M]"), return_counts=True)[1]) / 30.4
    year_start, year_end = (days[[0, -1]].astype("datetime64[Y]") + np.arange(2)).astype(days.dtype)
    marks = np.concatenate([[year_start - 1], days, [year_end]])
    empty = np.diff(marks).astype(int) - 1
    found = (empty >= _GAP_DAYS) & (empty * a_day >= _GAP_CRASHES)
    return np.column_stack([marks[:-1][found] + 1, marks[1:][found] - 1])


def _share(year: int, counts: pd.Series, gaps: np.ndarray | None) -> tuple[float, Caution | None]:
    if year not in counts.index:
        return 1.0, notable(
            "empty_year",
            "No crash is dated {year}. It counts as a year without any." + _OVERRIDE,
            year=Own(year),
        )
    if gaps is not None:
        start, end = np.datetime64(f"{year}-01-01"), np.datetime64(f"{year}-12-31")
        within = np.clip(gaps[(gaps[:, 1] >= start) & (gaps[:, 0] <= end)], start, end)
        if len(within):
            lost = (np.diff(within).astype(int) + 1).sum()
            share = round(1 - float(lost) / (365 + calendar.isleap(year)), 4)
            spans = listing([f"from {a.item():%b %d} to {b.item():%b %d}" for a, b in within[:3]])
            return share, notable(
                "part_year",
                "{year} is incomplete[: it has no crashes {spans}]. It counts as {share:%} "
                "of a year." + _OVERRIDE,
                year=Own(year),
                spans=spans,
                share=share,
            )
    # The lower of its neighbours, so that a lasting change in reporting is not a part year.
    others = counts.drop(year)
    usual = min([others.median(), *others.reindex([year - 1, year + 1]).dropna().nlargest(1)])
    own = counts[year]
    if not len(others) or own >= _LOW_SHARE * usual or usual - own < 4 * (usual + own) ** 0.5:
        return 1.0, None
    few = "{year} has {crashes:crash}, against about {usual} in other years"
    facts = {"year": Own(year), "crashes": own, "usual": usual}
    if gaps is None and own < _PART_SHARE * usual and year in counts.index[[0, -1]]:
        share = round(float(own / usual), 4)
        so = ", so it looks incomplete and counts as {share:%} of a year."
        return share, notable("part_year", few + so + _OVERRIDE, share=share, **facts)
    so = ". It counts as a whole year, so rates are understated if it is incomplete."
    return 1.0, notable("low_year", few + so, **facts)


def _mode_cautions(crashes: pd.DataFrame, shares: dict[int, float]) -> list[Caution]:
    """Report a mode that some years lack, as when its file covers fewer years than the rest."""
    cautions = []
    for mode in MODES:
        counts = crashes["year"][crashes["mode"] == mode].value_counts()
        usual = counts.median() if len(counts) else 0
        absent = [y for y, share in shares.items() if y not in counts.index and usual * share >= 10]
        if absent:
            cautions.append(
                serious(
                    "mode_missing_in_years",
                    "There are no {crashes} in {years}, though other years have many, so their "
                    "rates are understated.[ Choose years that every file covers.]",
                    crashes=Own(MODE_CRASHES[mode]),
                    years=_years(absent),
                )
            )
    return cautions


def _years(years: list[int]) -> Own:
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return Own(listing([year_span(run.tolist()) for run in runs]))
