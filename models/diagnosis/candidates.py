"""Which countermeasures answer a kind of crash at a place, and where each would stand."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from ..schema.vocabulary import MODE_OF_TYPE, MODES
from .catalogue.countermeasure import Countermeasure
from .places import Place, Places
from .traits import Trait

# A segment curves if its heading changes by this much from end to end.
CURVE_DEGREES = 20.0
# A measure is offered only if it would have acted on this many of the recorded crashes.
LEAST_CRASHES = 2
# Local roads seldom meet at a signal, but some files call nearly every street local.
_BUSY_CRASHES = 15
_ARTERIALS = ("Expressway", "Major Arterial", "Minor Arterial")
_MODE_OF_TRAIT = {**MODE_OF_TYPE, "ped_dark": "ped"}


@dataclass(frozen=True, eq=False)
class Candidate:
    """A measure at an `intersection`, or else on some `segments`.

    `crashes` is how many on record there are of the kind that its factor applies to. `in_its_area`
    is false for a rural measure at a place that looks urban, and the reverse.
    """

    measure: Countermeasure
    intersection: int | None
    segments: np.ndarray
    crashes: int
    in_its_area: bool


def candidates(
    places: Places, place: Place, trait: Trait, catalogue: Iterable[Countermeasure]
) -> list[Candidate]:
    """Return the measures that answer a trait and suit the place.

    On a street, one that works at a single spot goes where most of the trait's crashes are.
    Urban and rural are only guessed, so the other area's measures are offered if no others are.
    """
    here = places.crashes_at(place)
    of_trait = here[trait.matching(here)]
    found = []
    for measure in catalogue:
        if not answers(measure, trait):
            continue
        site = _site(places, place, measure, of_trait)
        if site is None:
            continue
        intersection, segments = site
        if intersection is None:
            there = here[here["segment_id"].isin(segments)]
        else:
            there = places.crashes_at(Place("intersection", intersection))
        acted_on = there[acts_on(measure, there)]
        answered = trait.matching(acted_on).sum()
        if answered >= LEAST_CRASHES and _suits(places, measure, segments, len(there)):
            area = "rural" if _is_rural(places, segments) else "urban"
            in_its_area = measure.area in ("any", area)
            found.append(Candidate(measure, intersection, segments, len(acted_on), in_its_area))
    return [candidate for candidate in found if candidate.in_its_area] or found


def answers(measure: Countermeasure, trait: Trait) -> bool:
    """Say whether a measure is meant for a kind of crash, and not just for crashes at large."""
    names = {trait.key, *trait.answered_by}
    for_one_mode = set(measure.modes) == {_MODE_OF_TRAIT.get(trait.key)}
    if trait.attribute == "light":
        return bool(measure.lights) and (for_one_mode or set(measure.modes) == set(MODES))
    named = {*measure.crash_types, *measure.surfaces, *measure.circumstances, *measure.helps_with}
    return for_one_mode or not names.isdisjoint(named)


def acts_on(measure: Countermeasure, crashes: pd.DataFrame) -> np.ndarray:
    """Mark the crashes that a measure's factor applies to, as far as their records tell."""
    marked = crashes["mode"].isin(measure.modes) & crashes["severity"].isin(measure.severities)
    for column, values in measure.targets.items():
        marked &= crashes[column].isin(values)
    if measure.place in ("intersections", "between"):
        marked &= crashes["intersection_id"].notna() == (measure.place == "intersections")
    return marked.to_numpy()


def curves(lines: np.ndarray) -> np.ndarray:
    """Mark the lines that bend, judged from the headings of their quarters."""
    first_parts = shapely.get_geometry(lines, 0)
    along = np.linspace(0, 1, 5)
    points = shapely.line_interpolate_point(first_parts[:, None], along, normalized=True)
    steps = np.diff(shapely.get_x(points) + 1j * shapely.get_y(points), axis=1)
    turns = np.angle(steps[:, 1:] * steps[:, :-1].conj(), deg=True)
    return np.abs(turns).sum(axis=1) >= CURVE_DEGREES


def _site(
    places: Places, place: Place, measure: Countermeasure, crashes: pd.DataFrame
) -> tuple[int | None, np.ndarray] | None:
    """Return the intersection, if any, and the segments. None if the measure has no place here."""
    segments = places.segments(place)
    if place.kind == "intersection":
        return None if measure.place in ("streets", "between") else (place.id, segments)
    if not measure.spot and measure.place != "intersections":
        return None, segments
    crashes = crashes[acts_on(measure, crashes)]
    if "curve" in measure.needs:
        bends = segments[curves(places.results.fit.segments.geometry.to_numpy()[segments])]
        crashes = crashes[crashes["segment_id"].isin(bends)]
    if crashes.empty:
        return None
    if measure.place == "intersections":
        worst = int(crashes["intersection_id"].mode().iloc[0])
        return worst, places.segments(Place("intersection", worst))
    return None, crashes["segment_id"].mode().to_numpy(int)[:1]


def _is_rural(places: Places, segments: np.ndarray) -> bool:
    miles = places.results.fit.segments["miles"].to_numpy()[segments]
    return bool(np.average(places.rural[segments], weights=miles) > 0.5)


def _suits(places: Places, measure: Countermeasure, segments: np.ndarray, crashes: int) -> bool:
    """Judge by what the street file says, and where it is silent by what is likely."""
    streets = places.results.fit.segments.rows(segments)
    classes, divided = places.classes.iloc[segments], streets["divided"].to_numpy(bool)
    if (classes == "Expressway").all() and "Expressway" not in measure.classes:
        # Crossings, stop signs and bike lanes have no place on one.
        return measure.place == "streets" and not measure.street_type and "mv" in measure.modes
    if "divided road" in measure.needs and not divided.any():
        return False
    needs_signal = "signal" in measure.needs and "no signal" not in measure.needs
    if needs_signal and (classes == "Local Road").all() and crashes < _BUSY_CRASHES:
        return False
    fits = np.ones(len(streets), dtype=bool)
    if measure.classes:
        fits &= classes.isin(measure.classes).to_numpy()
    if measure.undivided:
        fits &= ~divided
    if measure.lanes:
        lanes = places.results.fit.output.lanes[segments]
        urban_arterial = classes.isin(_ARTERIALS).to_numpy() & ~places.rural[segments]
        likely = urban_arterial if measure.lanes > 2 else ~urban_arterial
        fits &= np.where(np.isnan(lanes), likely, lanes.round() == measure.lanes)
    return bool(np.average(fits, weights=streets["miles"]) >= 0.5)
