"""Made-up street names."""

import numpy as np

_THROUGH = """Market Harbor Mill Union Summit College Canal Liberty Prairie Foundry Orchard Depot
Highland Commerce Lakeview Pioneer Garden Station Ferry Academy Valley Granite Sunset Meridian
Capitol Fairground Quarry Chapel Railroad Armory Tannery Vineyard Beacon Frontier Heritage Airport
Reservoir Windmill Cannery Territorial"""
_FIRST = """Alder Ash Aspen Bay Beech Birch Briar Cedar Cherry Clover Crane Deer Dove Elder Elm Fern
Finch Fox Hawk Hazel Heather Heron Holly Iris Ivy Juniper Lark Laurel Lilac Linden Maple Moss Myrtle
Oak Olive Otter Pine Plum Quail Raven Reed Robin Rose Rowan Sage Spruce Stone Thorn Willow Wren"""
_SECOND = """wood field brook ridge dale view crest gate hill haven mont side hurst croft bank ford
glen grove lea mere"""


def through_names(index: np.ndarray, *, north_south: bool) -> np.ndarray:
    """Name the arterials and collectors, which are numbered outward from downtown."""
    words = np.array(_THROUGH.split()[north_south::2])
    turn = 2 * np.abs(index) - (index > 0)
    prefixes = np.array(["", "New ", "Old ", "Upper ", "Lower "])
    stems = prefixes[turn // len(words) % len(prefixes)] + words[turn % len(words)]
    kinds = ["Avenue", "Road"] if north_south else ["Street", "Parkway"]
    return stems + " " + np.where(np.abs(index) > 2, kinds[1], kinds[0])


def grid_names(offset: np.ndarray, *, north_south: bool) -> np.ndarray:
    """Name downtown's streets: numbers one way, and trees and birds the other."""
    if not north_south:
        words = np.array(_FIRST.split())
        return words[(offset + len(words) // 2) % len(words)] + " Street"
    n = np.abs(offset)
    endings = np.array(["th", "st", "nd", "rd", *["th"] * 6])[np.where(n // 10 == 1, 0, n % 10)]
    return np.where(offset < 0, "West ", "East ") + n.astype(str) + endings + " Avenue"


def suburban_names(short: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Name each suburban street. Names repeat only when a large city has used them all."""
    stems = rng.permutation(np.add.outer(np.array(_FIRST.split()), _SECOND.split()).ravel())
    long_kinds = rng.choice(["Drive", "Lane", "Way", "Terrace"], len(short))
    short_kinds = rng.choice(["Court", "Place"], len(short))
    return np.resize(stems, len(short)) + " " + np.where(short, short_kinds, long_kinds)
