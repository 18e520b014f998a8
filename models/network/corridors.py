"""What each corridor is, and what it is called."""

import geopandas as gpd
import numpy as np
import pandas as pd

from ..intake.streets.matching import is_freeway_name
from ..intake.streets.names import key_codes, without_travel_direction
from ..intake.streets.routes import parse_route
from ..schema.array_tools import dominant
from ..schema.vocabulary import CLASSES, METRES_PER_MILE
from .crash_names import names_from_crashes
from .highways import MAY_BE_FREEWAY, find_ramps, name_highways
from .labels import corridor_names
from .segments import commonest_text


def describe_corridors(segments: gpd.GeoDataFrame, bits: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each corridor. `named` says whether the street file gives it a `name`."""
    corridor = segments["corridor_id"].to_numpy()
    size, segment_m = corridor[-1] + 1, segments["miles"].to_numpy() * METRES_PER_MILE
    spine = bits[bits["on_spine"]]
    of, metres = corridor[spine["segment_id"]], spine["metres"].to_numpy()
    # A copy of the line under another name does not name the corridor, but a carriageway may.
    key = np.full(size, -1)
    np.maximum.at(key, of, spine["key"].to_numpy())
    own = bits[bits["key"] == key[corridor[bits["segment_id"]]]]
    names = corridor_names(corridor[own["segment_id"]], own["name"], own["metres"].to_numpy(), size)

    def mostly(flag: pd.Series, group: np.ndarray, weight: np.ndarray) -> np.ndarray:
        return np.bincount(group, np.where(flag, weight, -weight), size) > 0

    corridors = pd.DataFrame(
        {
            "name": names,
            "named": names != "",
            "metres": np.bincount(corridor, segment_m),
            "rank": dominant(corridor, segments["rank"].to_numpy(), segment_m, size),
            "divided": mostly(segments["divided"], corridor, segment_m),
            "highway": mostly(spine["highway"], of, metres),
            "ramp": mostly(spine["ramp"], of, metres),
        }
    )
    corridors["ramp"] = find_ramps(corridors, segments)
    numbered = (
        mostly(segments["route"].notna(), corridor, segment_m)
        & corridors["highway"]
        & ~corridors["ramp"]
    )
    corridors.loc[numbered, "name"] = commonest_text(corridor, segments["route"], segment_m, size)[
        numbered
    ]
    return corridors


def with_names_from_crashes(
    corridors: pd.DataFrame, segments: gpd.GeoDataFrame, crashes: gpd.GeoDataFrame, reach_m: float
) -> pd.DataFrame:
    """Return the corridors with the names that crash records give to nameless ones but ramps."""
    names = corridors["name"].to_numpy(object, copy=True)
    shapes, corridor = segments.geometry.to_numpy(), segments["corridor_id"].to_numpy()
    is_street = ~corridors["ramp"].to_numpy()[corridor]
    found = names_from_crashes(crashes, shapes[is_street], corridor[is_street], names, reach_m)
    highway = corridors["highway"].to_numpy(copy=True)
    may_be_a_route = highway | corridors["rank"].isin(map(CLASSES.index, MAY_BE_FREEWAY)).to_numpy()
    for row, name in found.items():
        # A lane beneath a freeway that the file lacks must not take the freeway's name.
        if may_be_a_route[row] or not (
            is_freeway_name(name) or (parse_route(name) and name != without_travel_direction(name))
        ):
            names[row] = without_travel_direction(name)
            highway[row] |= is_freeway_name(name)
    return corridors.assign(name=names, highway=highway)


def with_every_name(corridors: pd.DataFrame, segments: gpd.GeoDataFrame) -> pd.DataFrame:
    """Label the corridors that still have no name. `key` numbers the real names, and is else -1."""
    has_name = corridors["name"] != ""
    names = name_highways(corridors.assign(named=has_name), segments)
    nameless = np.flatnonzero(names == "")
    names[nameless] = [f"Unnamed street {number}" for number in nameless + 1]
    return corridors.assign(name=names, key=key_codes(corridors["name"].where(has_name)))
