"""What the crash records say of one place, in counts and in a sentence."""

from dataclasses import dataclass

import pandas as pd

from ..schema.crash_attributes import ATTRIBUTES
from ..schema.formatting import count, listing, year_span
from ..schema.vocabulary import FATAL_OR_SERIOUS, MODES, SEVERITIES, UNKNOWN
from .patterns import Pattern, patterns_at
from .places import Place, PlaceKind, Places
from .traits import TRAIT_OF, Trait

NO_PATTERN = "No pattern stands out."
# Fewer crashes of the commonest type than this are no ground for a treatment.
LEAST_COMMONEST = 5
_REMEDY = "If the file has them, choose them on the Data page."
# What a fuller crash file would tell, the most useful first.
_WANTED = {
    "crash_type": "crash type (manner of collision)",
    "light": "light",
    "hour": "time of day",
    "surface": "road surface",
    "speeding": "speeding",
    "impairment": "impairment",
    "direction_1": "each vehicle's direction of travel",
}


@dataclass(frozen=True)
class Findings:
    """`headline` leads, and `detail` follows it. `needs` is what the crash files do not tell.

    A count of people is None unless the record of every crash that could add to it tells.
    """

    place: str
    kind: PlaceKind
    setting: str
    miles: float | None
    headline: str
    detail: str
    crashes: int
    severe_crashes: int
    people_killed: int | None
    people_seriously_injured: int | None
    by_year: dict[str, int]
    by_mode: dict[str, int]
    by_severity: dict[str, int]
    by_crash_type: dict[str, int]
    by_light: dict[str, int]
    patterns: list[Pattern]
    needs: list[str]


def findings_at(places: Places, place: Place, tests: pd.DataFrame) -> Findings:
    """`tests` is the result of screening the place's kind."""
    results, crashes = places.results, places.crashes_at(place)
    patterns = patterns_at(tests, place.id)
    severe = int(crashes["severity"].isin(FATAL_OR_SERIOUS).sum())
    years = sorted(results.exposure)
    record = f"{count(len(crashes), 'crash')} in {year_span(years)}, {severe:,} fatal or serious."
    if patterns:
        headline, detail = patterns[0].sentence, record
    elif crashes.empty:
        headline = f"No crash is on record here for {year_span(years)}."
        detail = "That is no proof that it is safe."
    else:
        was_tested = bool((tests["place"] == place.id).any())
        headline, detail = f"{NO_PATTERN} {_why_not(crashes, was_tested)}", record
    miles = float(results.fit.segments["miles"].to_numpy()[places.segments(place)].sum())
    return Findings(
        place=places.name(place),
        kind=place.kind,
        setting=str(places.kinds(place.kind)["narrow"].iloc[place.id]),
        miles=None if place.kind == "intersection" else miles,
        headline=headline,
        detail=detail,
        crashes=len(crashes),
        severe_crashes=severe,
        people_killed=_people(places, crashes, "people_killed", ["K"]),
        people_seriously_injured=_people(places, crashes, "people_seriously_injured", ["K", "A"]),
        by_year={str(year): int((crashes["year"] == year).sum()) for year in years},
        by_mode=_counts(crashes["mode"], list(MODES)),
        by_severity=_counts(crashes["severity"], list(SEVERITIES)),
        by_crash_type=_counts(crashes["crash_type"], list(ATTRIBUTES["crash_type"].values)),
        by_light=_counts(crashes["light"], list(ATTRIBUTES["light"].values)),
        patterns=patterns,
        needs=untold(places.crashes_to_total),
    )


def untold(crashes: pd.DataFrame) -> list[str]:
    """Return, in words, what diagnosis could use but no crash's record tells."""
    return [words for name, words in _WANTED.items() if not _tells(crashes[name])]


def needs_sentence(needs: list[str], remedy: str = _REMEDY) -> str:
    if not needs:
        return ""
    return (
        f"The crash records do not give {listing(needs).replace(' and ', ' or ')}. With those"
        f" columns, more could be said. {remedy}"
    ).strip()


def commonest_trait(crashes: pd.DataFrame) -> Trait | None:
    """Return the commonest crash type, if enough crashes are of it."""
    types = crashes["crash_type"]
    counts = types[types.isin(list(TRAIT_OF))].value_counts().sort_index()
    return TRAIT_OF[str(counts.idxmax())] if counts.max() >= LEAST_COMMONEST else None


def _why_not(crashes: pd.DataFrame, was_tested: bool) -> str:
    if not any(_tells(crashes[trait.attribute]) for trait in TRAIT_OF.values()):
        return "The records do not say what kind of crashes these were."
    if not was_tested or len(crashes) < 2 * LEAST_COMMONEST:
        return "There are too few crashes to tell."
    return "No kind of crash is clearly commoner here than at similar places."


def _tells(values: pd.Series) -> bool:
    return bool((values.notna() & ~values.isin([UNKNOWN])).any())


def _people(places: Places, crashes: pd.DataFrame, column: str, levels: list[str]) -> int | None:
    could_add = crashes.loc[crashes["severity"].isin(levels), column]
    if places.crashes[column].isna().all() or could_add.isna().any():
        return None
    return int(crashes[column].sum())


def _counts(values: pd.Series, order: list[str]) -> dict[str, int]:
    found = values.value_counts()
    return {value: int(found[value]) for value in [*order, UNKNOWN] if value in found}
