"""Price the countermeasures that suit a place, just as its projects will be priced."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..diagnosis.candidates import Candidate, candidates
from ..diagnosis.catalogue.countermeasure import Countermeasure
from ..diagnosis.catalogue.published import citation
from ..diagnosis.places import Place, Places
from ..diagnosis.traits import Trait
from ..schema.formatting import dollars
from .projects.appraisal import Appraisal
from .projects.cells import Cells, Range
from .projects.placeholders import with_placeholders
from .projects.plan import Project, Treatment
from .projects.sites import intersection_site, size_text, street_site

FOR_REVIEW = "These are candidates for an engineer's review, not a design."
MOST_FOR_A_PATTERN = 3
MOST_SUGGESTIONS = 8
_NAME_LENGTH = 200


@dataclass(frozen=True)
class Suggestion:
    """A countermeasure for the kind of crash whose key is `pattern`.

    `crashes` is how many on record, `where` it would stand, are of the kind that it `acts_on`.
    `check` lists what no file tells. A saving is None if it waits on a share from the planner.
    """

    key: str
    name: str
    pattern: str
    pattern_label: str
    where: str
    acts_on: str
    crashes: int
    cmf: float
    cmf_text: str
    source: str
    check: list[str]
    # Dollars a year, and fatal and serious crashes over its life, with 90% intervals.
    yearly_saving: Range | None
    severe_crashes_avoided: Range | None
    placeholder_cost: float | None
    benefit_cost_ratio: float | None
    project: Project

    @property
    def saving_text(self) -> str:
        """Such as "$40K to $210K a year"."""
        if self.yearly_saving is None:
            return "Depends on a share that the records do not give"
        return f"{dollars(self.yearly_saving.low)} to {dollars(self.yearly_saving.high)} a year"


def suggest(
    places: Places,
    cells: Cells,
    place: Place,
    traits: Sequence[Trait],
    catalogue: Iterable[Countermeasure],
) -> list[Suggestion]:
    """Return for each trait the few measures that save most for a dollar, one of a family."""
    catalogue = list(catalogue)
    chosen: dict[str, Suggestion] = {}
    for trait in traits:
        if len(chosen) >= MOST_SUGGESTIONS:
            break
        unused = [measure for measure in catalogue if _family(measure) not in chosen]
        appraised = [
            (candidate, _appraise(places, cells, place, candidate))
            for candidate in candidates(places, place, trait, unused)
        ]
        appraised.sort(key=lambda pair: _merit(pair[1]), reverse=True)
        # Cheap fixes at one spot must not crowd out the best for the street as a whole.
        whole = [pair for pair in appraised if _covers(places, place, pair[0])]
        appraised = whole[:1] + appraised
        most = min(len(chosen) + MOST_FOR_A_PATTERN, MOST_SUGGESTIONS)
        for candidate, appraisal in appraised:
            family = _family(candidate.measure)
            if family not in chosen and len(chosen) < most and appraisal.yearly_benefit != 0:
                chosen[family] = _suggestion(places, place, trait, candidate, appraisal)
    return list(chosen.values())


def _family(measure: Countermeasure) -> str:
    return measure.family or measure.key


def _covers(places: Places, place: Place, candidate: Candidate) -> bool:
    if place.kind == "intersection":
        return True
    return candidate.intersection is None and len(candidate.segments) == len(places.segments(place))


def _merit(appraisal: Appraisal) -> tuple[bool, float]:
    """Sort by benefit for a dollar, and put last what cannot yet be priced."""
    is_priced = math.isfinite(appraisal.ratio)
    return is_priced, appraisal.ratio if is_priced else np.nan_to_num(appraisal.yearly_benefit)


def _appraise(places: Places, cells: Cells, place: Place, candidate: Candidate) -> Appraisal:
    measure, results, share = candidate.measure, places.results, None
    if candidate.intersection is None:
        ids, site = candidate.segments, street_site(results, candidate.segments)
        if measure.spot and not measure.subset:
            # The site is the spot itself, so the measure reaches all the crashes that it names.
            recorded = cells.shares.of(measure, "streets", ids)
            share = round(recorded.share, 2) if recorded else None if measure.targets else 1.0
    else:
        ids = np.array([candidate.intersection])
        site = intersection_site(results, ids)
    treatment = Treatment(countermeasure=measure, share=share, street_confirmed=True)
    name = f"{measure.name}: {_where(places, place, candidate)}"[:_NAME_LENGTH]
    project = with_placeholders(Project(name=name, site=site, treatments=(treatment,)))
    return Appraisal(cells, project, ids)


def _where(places: Places, place: Place, candidate: Candidate) -> str:
    if _covers(places, place, candidate):
        return places.name(place)
    if candidate.intersection is not None:
        return places.name(Place("intersection", candidate.intersection))
    length = size_text(
        "streets", places.results.fit.segments["miles"].iloc[candidate.segments].sum()
    )
    return f"{length} of {places.name(places.around(int(candidate.segments[0])))}"


def _suggestion(
    places: Places, place: Place, trait: Trait, candidate: Candidate, appraisal: Appraisal
) -> Suggestion:
    measure, (reach,) = candidate.measure, appraisal.reaches
    check = [f"it has {measure.needs}"] if measure.needs else []
    if reach.street_question:
        check.append(f"these are {measure.street_type}")
    if not candidate.in_its_area:
        check.append(f"it is {measure.area} in character")
    is_priced = math.isfinite(appraisal.present_benefit)
    return Suggestion(
        key=measure.key,
        name=measure.name,
        pattern=trait.key,
        pattern_label=trait.label,
        where=_where(places, place, candidate),
        acts_on=measure.applies_to,
        crashes=candidate.crashes,
        cmf=measure.cmf,
        cmf_text=measure.factor_text,
        source=citation(measure),
        check=check,
        yearly_saving=appraisal.benefit.per(appraisal.life_factor) if is_priced else None,
        severe_crashes_avoided=appraisal.severe_avoided if is_priced else None,
        placeholder_cost=appraisal.project.construction_cost,
        benefit_cost_ratio=appraisal.ratio if math.isfinite(appraisal.ratio) else None,
        project=appraisal.project,
    )
