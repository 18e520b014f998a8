"""The places that can be diagnosed, the crashes at each, and which places are alike."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from ..network.stretch_names import stretch_name
from ..schema.array_tools import dominant, running_total
from ..schema.crash_attributes import ATTRIBUTES, ONLY_IN_TOTALS
from ..schema.results import Fitted
from ..schema.vocabulary import UNKNOWN, USED
from .catalogue.setting import rural_segments

PlaceKind = Literal["corridor", "stretch", "intersection"]
STRETCH_MILES = 0.5
_AREAS = np.array(["urban", "rural"], dtype=object)
_STREETS = {"Expressway": "expressways", "Local Road": "local roads", "Unknown": "streets"}
_FACTS = ["segment_id", "intersection_id", "year", "mode", "severity"]


@dataclass(frozen=True)
class Place:
    """`id` is a row of the corridors, the stretches or the intersections, for one run only."""

    kind: PlaceKind
    id: int


class Places:
    """A study's corridors, intersections and stretches: corridors cut into about half miles."""

    def __init__(self, results: Fitted) -> None:
        self.results = results
        self._kinds: dict[PlaceKind, pd.DataFrame] = {}

    @cached_property
    def crashes(self) -> pd.DataFrame:
        """The used crashes' facts, indexed by their position in the `crashes` layer."""
        layer = self.results.crashes
        columns = [*_FACTS, *(name for name in ATTRIBUTES if name != "street")]
        return pd.DataFrame(layer.loc[layer["status"] == USED, columns])

    @cached_property
    def rural(self) -> np.ndarray:
        return rural_segments(self.results)

    @cached_property
    def classes(self) -> pd.Series:
        """Each segment's class. A freeway is known by its name even if the file has no classes."""
        return self.results.fit.segments["functional_class"].mask(
            self.results.highways, "Expressway"
        )

    @cached_property
    def stretch_of_segment(self) -> np.ndarray:
        corridor, miles = self._corridor_of_segment, self.results.fit.segments["miles"].to_numpy()
        lengths = np.bincount(corridor, miles)
        pieces = np.maximum(1, np.round(lengths / STRETCH_MILES)).astype(int)
        along = (running_total(corridor, miles) + miles / 2) / lengths[corridor]
        numbers = (np.cumsum(pieces) - pieces)[corridor] + (along * pieces[corridor]).astype(int)
        return np.unique(numbers, return_inverse=True)[1]

    def of_segments(self, kind: PlaceKind) -> np.ndarray:
        """Return the corridor or the stretch that each segment is part of."""
        return self.stretch_of_segment if kind == "stretch" else self._corridor_of_segment

    def of_crashes(self, kind: PlaceKind) -> np.ndarray:
        """Return the place of each of `crashes`, or -1."""
        if kind == "intersection":
            return self.crashes["intersection_id"].to_numpy(int, na_value=-1)
        return self.of_segments(kind)[self.crashes["segment_id"].to_numpy(int)]

    def around(self, segment_id: int) -> Place:
        """Return the stretch that holds a segment, or its corridor if that is no longer."""
        stretch = Place("stretch", int(self.stretch_of_segment[segment_id]))
        corridor = Place("corridor", int(self._corridor_of_segment[segment_id]))
        return corridor if len(self.segments(corridor)) == len(self.segments(stretch)) else stretch

    def segments(self, place: Place) -> np.ndarray:
        """Return the segments of a place. An intersection's are its approaches."""
        if place.kind == "intersection":
            approaches = self.results.fit.output.approaches
            return np.unique(approaches.segment[approaches.intersection == place.id])
        return np.flatnonzero(self.of_segments(place.kind) == place.id)

    @cached_property
    def crashes_to_total(self) -> pd.DataFrame:
        """`crashes`, with the facts that not every audience may get crash by crash."""
        whole = self.results.crashes_to_total
        return self.crashes.assign(**{name: whole[name] for name in ONLY_IN_TOTALS})

    def by_weekday_and_hour(self, place: Place) -> pd.Series:
        """Count a place's crashes that have a time. It is empty if that would single any out."""
        crashes = self.crashes_to_total[self.of_crashes(place.kind) == place.id]
        timed = crashes[crashes["hour"].notna() & (crashes["weekday"] != UNKNOWN)]
        if len(timed) < self.results.fewest_in_a_total:
            timed = timed.iloc[:0]
        return timed.groupby(["weekday", "hour"]).size()

    def crashes_at(self, place: Place) -> pd.DataFrame:
        return self.crashes[self.of_crashes(place.kind) == place.id]

    def name(self, place: Place) -> str:
        """Name a place as people do: "Main Street, Oak Avenue to Elm Street"."""
        if place.kind != "stretch":
            layer = (
                self.results.fit.corridors
                if place.kind == "corridor"
                else self.results.fit.intersections
            )
            return str(layer["place"].iloc[place.id])
        return stretch_name(self.results.fit.segments, self.segments(place))

    def kinds(self, kind: PlaceKind) -> pd.DataFrame:
        """Return each place's peer groups, as words: `narrow`, `wide` and `all`."""
        if kind not in self._kinds:
            at_junctions = kind == "intersection"
            self._kinds[kind] = self._junction_kinds() if at_junctions else self._street_kinds(kind)
        return self._kinds[kind]

    @cached_property
    def _corridor_of_segment(self) -> np.ndarray:
        return self.results.fit.segments["corridor_id"].to_numpy()

    def _street_kinds(self, kind: PlaceKind) -> pd.DataFrame:
        place, segments = self.of_segments(kind), self.results.fit.segments
        miles = segments["miles"].to_numpy()
        area = _areas(place, self.rural, miles, place.max() + 1)
        codes, classes = pd.factorize(self.classes)
        streets = np.array([_streets(name) for name in classes], dtype=object)
        narrow = area + " " + streets[dominant(place, codes, miles, len(area))]
        return pd.DataFrame({"narrow": narrow, "wide": area + " streets", "all": "streets"})

    def _junction_kinds(self) -> pd.DataFrame:
        layer, near = self.results.fit.intersections, self.results.fit.output.approaches
        area = _areas(near.intersection, self.rural[near.segment], near.metres, len(layer))
        legs = np.where(layer["legs"] <= 3, " three-way", " four-way").astype(object)
        classes = layer["functional_class"]
        on = {name: f" on {_streets(name)}" for name in classes.unique()} | {"Unknown": ""}
        narrow = area + legs + " intersections" + classes.map(on).to_numpy(object)
        return pd.DataFrame(
            {"narrow": narrow, "wide": area + " intersections", "all": "intersections"}
        )


def _streets(functional_class: str) -> str:
    return _STREETS.get(functional_class, f"{functional_class.lower()}s")


def _areas(place: np.ndarray, rural: np.ndarray, length: np.ndarray, size: int) -> np.ndarray:
    """Return "rural" for each place that is mostly so, and "urban" for the rest."""
    is_rural = np.bincount(place, rural * length, size) > np.bincount(place, length, size) / 2
    return _AREAS[is_rural.astype(int)]
