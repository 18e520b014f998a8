"""What one can ask of a study's input files, and do to them, before any analysis."""

from dataclasses import dataclass

import pandas as pd

from ....models.intake.crashes.statuses import left_out
from ....models.intake.files.tables import layer_names
from ....models.intake.load import MissingFileError, Review, review_inputs
from ....models.intake.mappings import mapping_text
from ....models.intake.study_data import StudyData
from ....models.schema.cautions import Caution, of_file
from ....models.schema.errors import InputError
from ....models.schema.vocabulary import METRES_PER_FOOT, METRES_PER_MILE, MODES, SEVERITIES, USED
from ...store.memo import Memo
from ...store.study import Study
from ..readers import ReadingStoppedError, limited
from ..review.keys import new_keys

_reviews = Memo(3)


@dataclass(frozen=True)
class Totals:
    """What the files hold. `used` has a row for each severity and a column for each mode."""

    used: pd.DataFrame
    by_year: dict[int, int]
    street_lines: int
    miles: float


@dataclass(frozen=True)
class LeftOut:
    """The crashes that are left out, deaths first, and the number left out for each reason."""

    crashes: pd.DataFrame
    crashes_by_reason: dict[str, int]
    fatal_by_reason: dict[str, int]
    streets_by_reason: dict[str, int]


def review_of(study: Study) -> Review:
    """Read the study's files, or recall them. An input file is never changed in place."""
    study.require_personal()
    settings = study.settings
    inputs, years = settings.inputs, settings.years
    margin_m = settings.network.join_feet * METRES_PER_FOOT

    def read() -> Review:
        keyed = new_keys(study, settings, study.folder).applied_to(settings)
        return limited(
            review_inputs,
            inputs,
            base=study.folder,
            years=years,
            margin_m=margin_m,
            corrections=keyed.corrections.crashes,
        )

    version = (inputs.model_dump_json(), years, margin_m, settings.corrections.model_dump_json())
    try:
        return _reviews.get(study.folder, read, version=version)
    except ReadingStoppedError as problem:
        # The files are still listed, so that the one at fault can be removed.
        return Review(inputs, crash_files=[None] * len(inputs.crashes), problems=[problem])


def problems_of(review: Review) -> list[InputError]:
    """Return what is wrong with the files that are there."""
    return [problem for problem in review.problems if not isinstance(problem, MissingFileError)]


def study_cautions(review: Review) -> list[Caution]:
    """Return the cautions that are about the files together, and not about one of them."""
    own = [
        found
        for file in review.crash_files
        if file
        for found in of_file(file.name, "A crash file", file.cautions)
    ]
    if streets := review.street_file:
        own += of_file(streets.name, "The street file", streets.cautions)
    return [found for found in review.data.cautions if found not in own] if review.data else []


def layers_of(study: Study, path: str) -> list[str]:
    """Return the tables, sheets or layers of one of the study's files, if it can be opened."""
    try:
        return limited(layer_names, study.path(path))
    except InputError:
        return []


def saved_mapping(study: Study, position: int) -> tuple[str, str]:
    """Return the name and mapping of a crash file or, after the last of those, the street file."""
    review = review_of(study)
    file = dict(enumerate([*review.crash_files, review.street_file])).get(position)
    if file is None:
        raise InputError("There is no such file in the study.", "Reload the Data page.")
    return file.name, mapping_text(file.source)


def read_data(study: Study) -> StudyData:
    """Return the study's clean inputs, or refuse while a file has a problem."""
    data = review_of(study).data
    if data is None:
        raise InputError("The files cannot be read yet.", "See the Data page.")
    return data


def totals_of(data: StudyData) -> Totals:
    used = data.crashes[data.crashes["status"] == USED]
    table = pd.crosstab(used["severity"], used["mode"])
    years = data.crashes["year"].value_counts()
    return Totals(
        used=table.reindex(index=SEVERITIES, columns=MODES, fill_value=0),
        by_year={int(year): int(n) for year, n in zip(years.index, years, strict=True)},
        street_lines=data.lines["street"].nunique(),
        miles=data.lines.length.sum() / METRES_PER_MILE,
    )


def left_out_of(data: StudyData) -> LeftOut:
    crashes = left_out(data.crashes.drop(columns="geometry"))
    streets = data.streets["status"]
    return LeftOut(
        crashes=crashes,
        crashes_by_reason=_by_reason(crashes["status"]),
        fatal_by_reason=_by_reason(crashes["status"][crashes["severity"] == "K"]),
        streets_by_reason=_by_reason(streets[streets != USED]),
    )


def _by_reason(statuses: pd.Series) -> dict[str, int]:
    return {str(reason): int(n) for reason, n in statuses.value_counts().items()}
