"""Settle what each line is called, before lines are joined by name."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..intake.files.text import replaced
from ..intake.streets.names import is_type, split_names, street_key
from ..intake.streets.routes import parse_route

# State inventories mark the carriageway that runs against the mileposts as non-cardinal.
_SECOND_CARRIAGEWAY = r"(?i)[ _-]+\(?(nc|non[ -]?cardinal)\)?$"
# These make another road of it, however close it runs.
_ANOTHER_ROAD = re.compile(
    r"(?i)\b(front|serv|svr|sv\b|acc|ramp|rmp|spur|conn|bus|alt|old|upper|lower|lane|trail|path)"
)
_LONGEST_SUFFIX = 2
_BESIDE_SHARE = 0.7
# The places along a line, as shares of it, at which it is tried.
_PROBED_AT = (0.1, 0.5, 0.9)


def without_carriageway_suffixes(lines: gpd.GeoDataFrame, *, median_m: float) -> pd.Series:
    """Return names with "Main St" for "Main St NC", "Main St INC" and their like.

    Agencies have many such suffixes, so one is known by where it is: on lines that run beside
    others whose name has the same start.
    """
    codes, distinct = pd.factorize(lines["name"])
    names: list[str] = replaced(pd.Series(distinct, dtype="str"), _SECOND_CARRIAGEWAY, "").tolist()
    stems = [_stem(name) for name in names]
    key, family = (pd.factorize(pd.Series([*map(street_key, n), None]))[0] for n in (names, stems))
    has_suffix = (
        np.append(np.array(names, object) != np.array(stems, object), False)
        & (np.bincount(family + 1)[family + 1] > 1)
    )[codes]
    rows = np.flatnonzero(has_suffix)
    if len(rows):
        shapes = lines.geometry.to_numpy()
        kin = np.flatnonzero(np.isin(family[codes], family[codes[rows]]))
        # Boxes and names rule out nearly every pair before any distance is measured.
        reach = shapely.bounds(shapes[rows]) + np.array([-1, -1, 1, 1]) * median_m
        row, near = shapely.STRtree(shapes[kin]).query(shapely.box(*reach.T))
        own, other = codes[rows[row]], codes[kin[near]]
        related = (family[own] == family[other]) & (key[own] != key[other])
        row, near = row[related], kin[near[related]]
        beside_share = np.zeros(len(rows))
        for along in _PROBED_AT:
            probes = shapely.line_interpolate_point(shapes[rows[row]], along, normalized=True)
            beside = np.unique(row[shapely.dwithin(probes, shapes[near], median_m)])
            beside_share[beside] += 1 / len(_PROBED_AT)
        metres = shapely.length(shapes[rows])
        beside_m, all_m = (
            np.bincount(codes[rows], m, len(names)) for m in (metres * beside_share, metres)
        )
        for code in np.flatnonzero(beside_m > _BESIDE_SHARE * all_m):
            names[code] = stems[code]
    return pd.Series(pd.array(names, dtype="str").take(codes, allow_fill=True), lines.index)


def as_records_call_them(lines: gpd.GeoDataFrame, recorded: pd.Series) -> gpd.GeoDataFrame:
    """Return the lines, each called by whichever of its local names crash records use most."""
    said = recorded.value_counts()
    uses = said.groupby([street_key(str(name)) for name in said.index]).sum().to_dict()
    names = lines[["name", "other_names"]].copy()
    listed = (names["name"] + ";" + names["other_names"]).dropna()
    reordered = {}
    for text in listed.unique():
        first, *others = split_names(text)
        local = [name for name in others if not parse_route(name)]
        best = max([first, *local], key=lambda name: uses.get(street_key(name), 0))
        if best != first and not parse_route(first):
            reordered[text] = best
    renamed = listed[listed.isin(list(reordered))]
    names.loc[renamed.index, "name"] = renamed.map(reordered)
    names.loc[renamed.index, "other_names"] = renamed
    return lines.assign(name=names["name"], other_names=names["other_names"])


def _stem(name: str) -> str:
    """Return a name without the few words after its street type or route number."""
    words = name.replace("_", " ").split()
    for end in range(len(words), max(len(words) - _LONGEST_SUFFIX, 1) - 1, -1):
        stem = " ".join(words[:end]).rstrip(" -,")
        if (end > 1 and is_type(words[end - 1])) or parse_route(stem):
            suffix = " ".join(words[end:])
            keeps_its_name = (
                not suffix or _ANOTHER_ROAD.search(suffix) or street_key(stem) == street_key(name)
            )
            return name if keeps_its_name else stem
    return name
