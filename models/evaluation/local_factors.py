"""A study's own before-after result, as a countermeasure."""

from ..diagnosis.catalogue.countermeasure import LARGEST_FACTOR, Countermeasure, Place
from ..schema.formatting import count
from ..schema.vocabulary import modes_of
from .outcome import Evaluation

_PLACES: dict[str, Place] = {"streets": "streets", "intersections": "intersections"}


def local_countermeasure(evaluation: Evaluation) -> Countermeasure | None:
    """Return the recommended estimate for the crashes that were counted, if it has a verdict."""
    estimate = evaluation.factor
    # An interval that reaches past tenfold harm says nothing that a budget could rest on.
    if estimate is None or max(estimate.high, estimate.theta) > LARGEST_FACTOR:
        return None
    # A table or a file of points does not say which modes and severities it counted.
    unstated = f"in the group evaluated ({evaluation.counted[:50]})"
    return Countermeasure(
        key=f"evaluation-{evaluation.id}",
        name=evaluation.name[:200],
        source=f"Local before-after study of {count(evaluation.treated_sites, 'site')}"
        f" ({estimate.label}), with its 95% interval",
        cmf=estimate.theta,
        cmf_low=min(estimate.low, estimate.theta),
        cmf_high=max(estimate.high, estimate.theta),
        modes=modes_of(evaluation.mode),
        severities=tuple(evaluation.severities),
        place=_PLACES.get(evaluation.unit, "anywhere"),
        subset="" if evaluation.unit in _PLACES else unstated,
        # What was measured at single intersections says nothing of the others along a street.
        spot=evaluation.unit == "intersections",
    )
