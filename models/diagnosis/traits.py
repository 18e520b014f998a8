"""The kinds of crash that a place is tested for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..schema.crash_attributes import DARK, YES
from ..schema.vocabulary import MODE_CRASHES, UNKNOWN, ModeOrAll


@dataclass(frozen=True)
class Trait:
    """Among the crashes of `mode` whose `attribute` is known, those that have one of `values`.

    `words` ends the sentence "14 of 19 crashes here ...". `answered_by` has the other names under
    which the catalogue lists what helps with it.
    """

    key: str
    label: str
    words: str
    attribute: str
    values: tuple[str, ...]
    mode: ModeOrAll = "all"
    answered_by: tuple[str, ...] = ()

    def told(self, crashes: pd.DataFrame) -> np.ndarray:
        """Mark the crashes that could have the trait, and whose records say whether they do."""
        known = (crashes[self.attribute] != UNKNOWN).to_numpy()
        return known if self.mode == "all" else known & (crashes["mode"] == self.mode).to_numpy()

    def matching(self, crashes: pd.DataFrame) -> np.ndarray:
        return self.told(crashes) & crashes[self.attribute].isin(self.values).to_numpy()

    def statement(self, matching: int, crashes: int) -> str:
        """Such as "14 of 19 pedestrian crashes here were after dark"."""
        return f"{matching:,} of {crashes:,} {MODE_CRASHES[self.mode]} here {self.words}"


def _type(key: str, label: str, words: str, *answered_by: str) -> Trait:
    return Trait(key, label, words, "crash_type", (key,), answered_by=answered_by)


def _yes(key: str, label: str, words: str, *answered_by: str) -> Trait:
    return Trait(key, label, words, key, (YES,), answered_by=answered_by)


TRAITS = (
    _type("rear_end", "Rear-end crashes", "were rear-end"),
    _type("angle", "Angle crashes", "were at an angle"),
    _type("turning", "Turning crashes", "were of the turning type", "left_turn"),
    _type("head_on", "Head-on crashes", "were head-on"),
    _type("sideswipe", "Sideswipes", "were sideswipes"),
    _type("single_vehicle", "Single-vehicle crashes", "were single-vehicle", "roadway_departure"),
    _type("backing", "Backing crashes", "involved backing"),
    _type("pedestrian", "Pedestrian crashes", "involved a pedestrian"),
    _type("bicycle", "Bicycle crashes", "involved a cyclist"),
    _yes("left_turn", "Left-turn crashes", "involved a left turn", "turning"),
    _yes("roadway_departure", "Running off the road", "ran off the road", "single_vehicle"),
    Trait("dark", "Crashes after dark", "were after dark", "light", DARK),
    Trait("ped_dark", "Pedestrian crashes after dark", "were after dark", "light", DARK, "ped"),
    Trait("wet", "Crashes on a wet road", "were on a wet road", "surface", ("wet",)),
    Trait("snow_ice", "Crashes on snow or ice", "were on snow or ice", "surface", ("snow_ice",)),
    _yes("motorcycle", "Motorcycle crashes", "involved a motorcycle"),
    _yes("speeding", "Speeding", "involved speeding"),
    _yes("impairment", "Alcohol or drugs", "involved alcohol or drugs"),
    Trait("child", "Crashes with children", "involved a child", "age_group", ("child",)),
    Trait("older", "Crashes with older people", "involved someone 65+", "age_group", ("older",)),
)
TRAIT_OF = {trait.key: trait for trait in TRAITS}
