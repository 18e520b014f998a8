"""The study as the report and the public site get it."""

from ....models.intake.files.osm import OSM_CREDIT
from ....models.schema.summary import Summary
from ....models.schema.vocabulary import FEWEST_IN_A_TOTAL, Audience
from ...store.errors import RefusedError
from ...store.study import Study
from ..filters import filter_of
from ..saved_hins import chosen_hin

TOTALS_ONLY = (
    "To fit this filter could single a person out, so no crash is drawn, and a place's count is "
    f"withheld if it is under {FEWEST_IN_A_TOTAL}."
)
BY_WINDOWS = (
    "Sliding windows show just where this filter's crashes happened, which could single people "
    "out. Choose a network that is drawn by one of the models."
)


def for_the_public(study: Study) -> Study:
    """Return the public's view of a study, under whatever filter it has."""
    public = study.seen_by(Audience.PUBLIC)
    if filter_of(study).is_personal and chosen_hin(public).settings.method == "window":
        raise RefusedError(BY_WINDOWS)
    return public


def street_credits(study: Study) -> list[str]:
    """Return the credit that the study's streets call for wherever they are drawn."""
    # An earlier release kept the credit among notices that only the team may read.
    summary: Summary | None = study.for_the_team().summary()
    notices = summary["notices"] if summary else []
    return [OSM_CREDIT.sentence] if any(OSM_CREDIT.sentence in said for said in notices) else []
