"""Find the place that a person means by a name."""

import re

import numpy as np
import pandas as pd

from ..intake.streets.names import directions, street_key
from ..network.place_keys import find_place, place_key
from ..schema.errors import InputError
from ..schema.formatting import count
from .places import Place, Places

_JOINS = r"\s+(?:and|at)\s+|\s*[&@/]\s*"
_POSITION = r"\s*-?\d+\.\d+\s*,\s*-?\d+\.\d+\s*"
_MOST_OFFERED = 6
_LEAST_LIKENESS = 55


def place_named(places: Places, text: str) -> Place:
    """Return the corridor or intersection with a name, or the one at "latitude,longitude".

    Case, abbreviations and the order of two streets do not matter. Raises InputError, with the
    near matches, if no place or several have the name.
    """
    if re.fullmatch(_POSITION, text):
        return _place_at(places, text)
    found = _by_label(places, text) or _corridors(places, text) or _intersections(places, text)
    if len(found) == 1:
        return found[0]
    if not found:
        raise InputError(f"No street or intersection is named “{text}”.", _near(places, text))
    found.sort(key=lambda place: -len(places.crashes_at(place)))
    offered = [_offer(places, place, found) for place in found[:_MOST_OFFERED]]
    raise InputError(
        f"{len(found):,} places are named “{text}”.", f"Choose one: {'; '.join(offered)}."
    )


def position_of(places: Places, place: Place) -> str:
    """Return "latitude,longitude" of a point on a place, which outlasts the run's ids."""
    if place.kind == "stretch":
        segments = places.segments(place)
        return place_key(places.results, "segment", int(segments[len(segments) // 2]))
    return place_key(places.results, place.kind, place.id)


def _place_at(places: Places, position: str) -> Place:
    """A position within a few metres of an intersection's centre means the intersection."""
    results = places.results
    junction = find_place(results, "intersection", position)
    corridor = find_place(results, "corridor", position)
    if corridor is not None and (
        junction is None or position_of(places, Place("corridor", corridor)) == position.strip()
    ):
        return Place("corridor", corridor)
    if junction is None:
        raise InputError(f"No street is at {position}.", "Give the latitude first.")
    return Place("intersection", junction)


def _by_label(places: Places, text: str) -> list[Place]:
    """Match the full labels that the ranked lists show. A bare street name is no such label."""
    wanted, corridors = " ".join(text.casefold().split()), places.results.fit.corridors
    labelled = (corridors["place"].str.casefold() == wanted) & (
        corridors["place"] != corridors["name"]
    )
    return [Place("corridor", int(row)) for row in np.flatnonzero(labelled)]


def _corridors(places: Places, text: str) -> list[Place]:
    rows = _same_street(places.results.fit.corridors["name"], text)
    return [Place("corridor", int(row)) for row in np.flatnonzero(rows)]


def _intersections(places: Places, text: str) -> list[Place]:
    """Match any two of the streets that meet, not only the two in an intersection's label."""
    results = places.results
    rows = np.flatnonzero(
        results.fit.intersections["place"].str.casefold() == text.strip().casefold()
    )
    streets = re.split(_JOINS, text.strip(), flags=re.IGNORECASE)
    if not len(rows) and len(streets) == 2:
        near, names = results.fit.output.approaches, results.fit.segments["name"]
        one, other = (near.intersection[_same_street(names, s)[near.segment]] for s in streets)
        rows = np.intersect1d(one, other)
    return [Place("intersection", int(row)) for row in rows]


def _same_street(names: pd.Series, text: str) -> np.ndarray:
    """Mark the names of one street. "N Main St" is "Main St" too, but never "S Main St"."""
    key, compass = street_key(text), directions(text)
    alike = [name for name in names.dropna().unique() if key and street_key(name) == key]
    exact = [name for name in alike if directions(name) == compass]
    possible = [name for name in alike if not (compass and directions(name))]
    return names.isin(exact or possible).to_numpy()


def _offer(places: Places, place: Place, rivals: list[Place]) -> str:
    """Return what to type for one of several places, and what tells it from the others."""
    name, crashes = places.name(place), count(len(places.crashes_at(place)), "crash")
    is_own = place.kind == "corridor" and _by_label(places, name) == [place]
    if is_own or (
        place.kind == "intersection" and sum(places.name(p) == name for p in rivals) == 1
    ):
        return f"“{name}” ({crashes})"
    return f"“{position_of(places, place)}” ({name}, {crashes})"


def _near(places: Places, text: str) -> str:
    from rapidfuzz import fuzz, process, utils

    results = places.results
    is_junction = re.search(_JOINS, text, flags=re.IGNORECASE)
    names = results.fit.intersections["place"] if is_junction else results.fit.corridors["name"]
    matches = process.extract(
        text,
        names.dropna().unique().tolist(),
        scorer=fuzz.token_sort_ratio if is_junction else _likeness,
        processor=utils.default_process,
        limit=_MOST_OFFERED,
        score_cutoff=_LEAST_LIKENESS,
    )
    if not matches:
        return "Give a name from the ranked lists, or two streets joined by “and”."
    return f"Near matches: {'; '.join(f'“{name}”' for name, _, _ in matches)}."


def _likeness(typed: str, name: str, score_cutoff: float | None = None) -> float:
    """Score out of 100. A name that begins as typed is a near match however long it is."""
    from rapidfuzz import fuzz

    typed, name = street_key(typed), street_key(name)
    whole, start = fuzz.ratio(typed, name), fuzz.ratio(typed, name[: len(typed)])
    return max(whole, 0.75 * start + 0.25 * whole)
