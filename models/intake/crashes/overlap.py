"""Find the crashes that more than one file holds. The later record of a crash is the one kept."""

import numpy as np
import pandas as pd
import shapely

from ...schema.cautions import Caution, Own, notable
from ...schema.crash_attributes import CRASH_ATTRIBUTES
from ...schema.formatting import count, listing, year_span
from ...schema.vocabulary import MODES, SEVERITIES, UNKNOWN
from ..files.text import positions_in

# Agencies move a crash a little between one export and the next.
_SAME_ID_M = 100
_SAME_SPOT_M = 5
_DATE = ["year", "month", "day"]


def find_repeats(crashes: pd.DataFrame) -> tuple[np.ndarray, list[Caution]]:
    """Mark each crash that a later file also holds, and fill the later record's blanks from it.

    `crashes` has `file` (a position), `source`, `key` (the id), the date's parts, `x` and `y` in
    metres, `mode` and `severity`. Where ids are sound, the id alone shows a crash to be the same,
    however it was amended. Exports that number their rows afresh are matched by date, place, mode
    and severity instead, but only in a year when most crashes match so, since a few always will.
    """
    repeat, cautions = np.zeros(len(crashes), bool), []
    years_of = [set(own.dropna().unique()) for _, own in crashes["year"].groupby(crashes["file"])]
    if sum(map(len, years_of)) == len(set().union(*years_of)):
        return repeat, cautions
    files = _latest_first(crashes)
    for position, file in enumerate(files[1:], 1):
        years = sorted(years_of[file] & set().union(*(years_of[f] for f in files[:position])))
        if not years:
            continue
        compared = crashes[["source", "key", *_DATE, "x", "y", "mode", "severity"]]
        later = compared[crashes["file"].isin(files[:position]) & ~repeat]
        earlier = compared[crashes["file"] == file]
        pairs = _by_id(later, earlier)
        later, earlier = (part[part["year"].isin(years)] for part in (later, earlier))
        pairs = pd.concat([pairs, _by_likeness(later, earlier, pairs)])
        repeat[pairs["b"]] = True
        cautions.append(
            notable(
                "files_overlap",
                "[{earlier}|A crash file] overlaps another file in {years}. Of its "
                "{crashes:crash} then, {both} are in both and count once.",
                earlier=str(earlier["source"].iloc[0]),
                years=Own(year_span(years)),
                crashes=len(earlier),
                both=len(pairs),
            )
        )
        for other, matched in pairs.groupby(crashes["file"].to_numpy()[pairs["a"]]):
            cautions += _reconcile(crashes, matched, _list_the_same_people(crashes, [file, other]))
    return repeat, cautions


def _latest_first(crashes: pd.DataFrame) -> list[int]:
    """Order the files by their last date, and then as they were given.

    A file with few of the crashes that one given before it has for its dates corrects that one.
    """
    parts = crashes[_DATE].astype(float)
    dates = parts["year"] * 372 + parts["month"].fillna(12) * 31 + parts["day"].fillna(31)
    by_file = [dates[crashes["file"] == file].dropna() for file in range(crashes["file"].max() + 1)]
    ends = []
    for file, own in enumerate(by_file):
        first, last = own.min(), own.max()
        corrected = [d.max() for d in by_file[:file] if d.between(first, last).sum() > 2 * len(own)]
        ends.append((max([last, *corrected]), file))
    return [file for _, file in sorted(ends, reverse=True)]


def _list_the_same_people(crashes: pd.DataFrame, files: list[object]) -> bool:
    """A file of drivers and one of pedestrians each tell a part of a crash, and amend nothing."""
    modes = [set(crashes["mode"][crashes["file"] == file].unique()) - {UNKNOWN} for file in files]
    sizes = [(crashes["file"] == file).sum() for file in files]
    # A short list of corrections may lack a mode by chance.
    return modes[0] == modes[1] or (min(sizes) < 30 and all("mv" in found for found in modes))


def _reconcile(crashes: pd.DataFrame, pairs: pd.DataFrame, amends: bool) -> list[Caution]:
    """Give the later records what they lack, and return a caution that counts what they change."""
    kept, old = (crashes.loc[pairs[side]].reset_index(drop=True) for side in "ab")
    changed = {}
    for column, order in (("severity", SEVERITIES), ("mode", MODES)):
        labels = [*order, UNKNOWN]
        new, before = positions_in(labels, kept[column]), positions_in(labels, old[column])
        stands = (new < len(order)) & amends
        crashes.loc[pairs["a"], column] = np.array(labels)[
            np.where(stands, new, np.fmin(new, before))
        ]
        changed[column] = (stands & (before < len(order)) & (new != before)).sum()
    changed["position"] = (
        np.hypot(kept["x"] - old["x"], kept["y"] - old["y"]) > _SAME_SPOT_M
    ).sum()
    changed["date"] = (kept[_DATE] != old[_DATE]).any(axis=1).sum()
    for column in ["x", "y", *(attribute.name for attribute in CRASH_ATTRIBUTES)]:
        blank = kept[column].isna() | kept[column].isin([UNKNOWN])
        crashes.loc[pairs["a"][blank.to_numpy()], column] = old[column][blank].array
    changes = [f"the {fact} of {count(n, 'crash')}" for fact, n in changed.items() if n]
    if not changes:
        return []
    return [
        notable(
            "records_amended",
            "[{later}|One crash file] was taken as later than [{earlier}|another]. It amends "
            "{changes}, and the amended records are used.",
            later=str(kept["source"].iloc[0]),
            earlier=str(old["source"].iloc[0]),
            changes=Own(listing(changes)),
        )
    ]


def _by_id(later: pd.DataFrame, earlier: pd.DataFrame) -> pd.DataFrame:
    """Match on the id alone or, if numbering starts again each year, on the id and the year."""
    for keys in (["key"], ["key", "year"]):
        a, b = (
            part[part["key"].notna() & ~part.duplicated(keys, keep=False)].reset_index(names=side)
            for side, part in (("a", later), ("b", earlier))
        )
        both = a.merge(b, on=keys, suffixes=("", "_b"))
        gap_m = np.asarray(np.hypot(both["x"] - both["x_b"], both["y"] - both["y_b"]))
        dated = [part for part in _DATE if part not in keys]
        differs = both[dated].ne(both[[f"{part}_b" for part in dated]].set_axis(dated, axis=1))
        same_date = ~differs.any(axis=1).to_numpy(bool)
        same_day = same_date & both[["day", "day_b"]].notna().all(axis=1).to_numpy()
        near = ~(gap_m > _SAME_ID_M)
        unique = all(part["key"].dropna().is_unique for part in (later, earlier))
        # Ids are sound if most pairs agree. A new geocoder may have moved every crash.
        sound = ((same_date & near) | same_day).sum() > len(both) / 2
        if sound and (unique or "year" in keys):
            nearly_all = (same_date & near).mean() > 0.9
            return both[["a", "b"]][same_day | near | nearly_all]
    # If ids are mere row numbers, most pairs differ, and the rest must be alike in every way.
    alike = (both["mode"] == both["mode_b"]) & (both["severity"] == both["severity_b"])
    return both[["a", "b"]][same_day & (gap_m <= _SAME_SPOT_M) & alike.to_numpy()]


def _by_likeness(later: pd.DataFrame, earlier: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    a, b = later.drop(known["a"], errors="ignore"), earlier.drop(known["b"], errors="ignore")
    dated = a["day"].notna().any() and b["day"].notna().any()
    keys = [*(["year", "month", "day"] if dated else ["year"]), "mode", "severity", "spot"]
    a, b = _with_spots(a, b)
    a, b = (
        part.assign(nth=part.groupby(keys, dropna=False).cumcount()).reset_index(names=side)
        for side, part in (("a", a), ("b", b))
    )
    both = a.merge(b, on=[*keys, "nth"])
    placed = both[both["spot"] >= 0].groupby("year").size()
    sizes = [part[part["x"].notna()].groupby("year").size() for part in (earlier, later)]
    fewer = pd.concat(sizes, axis=1).min(axis=1)
    # Without days, different crashes at the same few junctions look alike far more often.
    enough = (
        (placed > 0.5 * fewer.reindex(placed.index))
        if dated
        else ((placed > 0.9 * fewer.reindex(placed.index)) & (placed >= 5))
    )
    return both.loc[both["year"].isin(placed.index[enough]), ["a", "b"]]


def _with_spots(a: pd.DataFrame, b: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Number the places in `a`, and give those in `b` the nearest. Unlocated is -1."""
    own = a.groupby(["x", "y"]).ngroup().fillna(-1).astype(int)
    firsts = a.loc[own[own >= 0].drop_duplicates().sort_values().index]
    spots = np.where(b["x"].notna(), -2, -1)
    placed = np.flatnonzero(spots == -2)
    tree = shapely.STRtree(np.asarray(shapely.points(firsts[["x", "y"]].to_numpy())))
    found, nearest = tree.query_nearest(
        shapely.points(b[["x", "y"]].to_numpy()[placed]), _SAME_SPOT_M, all_matches=False
    )
    spots[placed[found]] = nearest
    return a.assign(spot=own), b.assign(spot=spots)
