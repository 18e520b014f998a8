"""The city's profile: the few kinds of crash, on kinds of street, that hold most of the harm."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..schema.formatting import percent
from ..schema.vocabulary import FATAL_OR_SERIOUS, MODE_OF_TYPE, UNKNOWN
from .places import Place, Places
from .traits import TRAIT_OF

# Combinations are listed until they hold this share of the harm.
ENOUGH_HARM = 2 / 3
MOST_COMBINATIONS = 6
LEAST_SEVERE_CRASHES = 2
MOST_SIMILAR = 5
_SHORTEST_SIMILAR_MILES = 0.1
_OTHER_LABELS = {"other": "Other crashes", UNKNOWN: "Motor vehicle crashes of unknown type"}


@dataclass(frozen=True)
class SimilarPlace:
    """A stretch of the same kind of street, with no crash of this type on record."""

    place: Place
    name: str
    miles: float
    other_crashes: int
    # The systemic model's fatal and serious crashes a year, of the type's mode.
    expected_severe: float


@dataclass(frozen=True)
class Combination:
    """Harm is fatal and serious crashes. `similar` has the riskiest of `miles_without_crash`."""

    crash_type: str
    label: str
    streets: str
    severe_crashes: int
    harm_share: float
    miles: float
    mile_share: float
    miles_without_crash: float
    similar: list[SimilarPlace]

    @property
    def sentence(self) -> str:
        return (
            f"{self.label} on {self.streets} are {percent(self.harm_share)} of fatal and serious"
            f" crashes, on {percent(self.mile_share)} of street miles."
        )


@dataclass(frozen=True)
class Profile:
    headline: str
    severe_crashes: int
    combinations: list[Combination]


def city_profile(places: Places) -> Profile:
    """Return the combinations of crash type and kind of street with most harm, worst first."""
    crashes, stretch = places.crashes, places.of_crashes("stretch")
    streets = places.kinds("stretch")["narrow"].to_numpy()
    # The mode tells these two types even where the file has no column of types.
    types = crashes["crash_type"]
    for crash_type, mode in MODE_OF_TYPE.items():
        types = types.mask(crashes["mode"] == mode, crash_type)
    is_severe = crashes["severity"].isin(FATAL_OR_SERIOUS).to_numpy()
    severe = pd.DataFrame({"type": types[is_severe], "streets": streets[stretch[is_severe]]})
    harm = severe.groupby(["type", "streets"]).size().rename("crashes").reset_index()
    harm = harm.sort_values("crashes", ascending=False, kind="stable")
    needed = harm["crashes"].cumsum() - harm["crashes"] < ENOUGH_HARM * len(severe)
    harm = harm[needed & (harm["crashes"] >= LEAST_SEVERE_CRASHES)].head(MOST_COMBINATIONS)

    miles = np.bincount(places.stretch_of_segment, places.results.fit.segments["miles"].to_numpy())
    combinations = []
    for row in harm.to_dict("records"):
        crash_type, of_kind = row["type"], streets == row["streets"]
        had_one = np.bincount(stretch[(types == crash_type).to_numpy()], minlength=len(miles)) > 0
        combinations.append(
            Combination(
                crash_type=crash_type,
                label=_OTHER_LABELS.get(crash_type) or TRAIT_OF[crash_type].label,
                streets=row["streets"],
                severe_crashes=int(row["crashes"]),
                harm_share=row["crashes"] / len(severe),
                miles=float(miles[of_kind].sum()),
                mile_share=float(miles[of_kind].sum() / miles.sum()),
                miles_without_crash=float(miles[of_kind & ~had_one].sum()),
                similar=_riskiest(places, of_kind & ~had_one, miles, crash_type),
            )
        )
    too_few = "Too few fatal and serious crashes are on record to draw a profile."
    return Profile(combinations[0].sentence if combinations else too_few, len(severe), combinations)


def _riskiest(
    places: Places, among: np.ndarray, miles: np.ndarray, crash_type: str
) -> list[SimilarPlace]:
    expected = places.results.expected(MODE_OF_TYPE.get(crash_type, "mv"))
    severe = np.bincount(places.stretch_of_segment, expected.only(FATAL_OR_SERIOUS).per("site"))
    crashes = np.bincount(places.of_crashes("stretch"), minlength=len(miles))
    rows = np.flatnonzero(among & (miles >= _SHORTEST_SIMILAR_MILES))
    rows = rows[np.argsort(-severe[rows] / miles[rows], kind="stable")][:MOST_SIMILAR]
    found = [places.around(int(np.searchsorted(places.stretch_of_segment, row))) for row in rows]
    return [
        SimilarPlace(place, places.name(place), float(miles[r]), int(crashes[r]), float(severe[r]))
        for place, r in zip(found, rows, strict=True)
    ]
