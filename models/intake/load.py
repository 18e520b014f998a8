"""Read all of a study's files into clean layers."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import LiteralString

import geopandas as gpd
import numpy as np
import shapely

from ..schema.cautions import Caution, of_file, serious
from ..schema.corrections import CrashCorrection
from ..schema.errors import InputError
from ..schema.inputs import Inputs
from ..schema.vocabulary import USED, Progress, no_progress
from .answers import with_answers
from .areas import read_boundary, read_zones
from .crashes.questions import DoubtError
from .crashes.reading import CrashFile, read_crash_file
from .crashes.statuses import account_for
from .files.members import about
from .geometry.missing_crs import NoCrsError
from .geometry.placing import Landmarks
from .geometry.positions import points
from .locations.columns import describes_places
from .sorting import pair_people
from .streets.lines import lines_to_place_by, usable_lines
from .streets.reading import StreetFile, read_street_file
from .study_data import StudyData

_AREA_FILES: dict[str, LiteralString] = {"boundary": "The boundary file", "zones": "The zone file"}


class MissingFileError(InputError):
    """The study has no crash file, or no street file."""


@dataclass
class Review:
    """As much of a study's files as could be read. `data` is set when there are no `problems`.

    `crash_files` has an entry for each of `inputs.crashes`, None if that file was refused.
    """

    inputs: Inputs
    street_file: StreetFile | None = None
    crash_files: list[CrashFile | None] = field(default_factory=list)
    problems: list[InputError] = field(default_factory=list)
    data: StudyData | None = None


def load_study_data(
    inputs: Inputs,
    *,
    base: Path,
    years: tuple[int, int] | None,
    margin_m: float,
    corrections: Sequence[CrashCorrection] = (),
    progress: Progress = no_progress,
) -> StudyData:
    """Return clean layers, or raise an InputError for the first thing that needs the user.

    `margin_m` is how far outside the boundary a crash may lie and still count.
    """
    cautions = []
    if inputs.download_streets or inputs.download_fars:
        from .downloads.services import with_downloads

        downloaded = with_downloads(inputs, base, progress)
        inputs, cautions = downloaded.inputs, downloaded.cautions
    review = review_inputs(
        inputs,
        base=base,
        years=years,
        margin_m=margin_m,
        corrections=corrections,
        progress=progress,
    )
    if review.data is None:
        raise _all_of(review.problems)
    return replace(review.data, cautions=[*cautions, *review.data.cautions])


def _all_of(problems: list[InputError]) -> InputError:
    """Return the first problem. Going on regardless accepts every doubt, so a doubt lists all."""
    first, *rest = problems
    if not isinstance(first, DoubtError) or not rest:
        return first
    return InputError(first.cause, " Also: ".join([first.remedy, *map(str, rest)]), first.file)


def review_inputs(
    inputs: Inputs,
    *,
    base: Path,
    years: tuple[int, int] | None,
    margin_m: float,
    corrections: Sequence[CrashCorrection] = (),
    progress: Progress = no_progress,
) -> Review:
    """Read every file that can be read, and collect the problems with the rest."""
    review = Review(inputs.changed(crashes=with_answers(pair_people(inputs.crashes, base), base)))
    progress("Reading streets", 0)
    try:
        review.street_file = _read_streets(review.inputs, base)
    except InputError as problem:
        review.problems.append(problem)
    near = review.street_file.landmarks if review.street_file else None
    for position, source in enumerate(review.inputs.crashes):
        progress("Reading crashes", 0.35 + 0.45 * position / len(review.inputs.crashes))
        try:
            file = read_crash_file(source, base, near)
        except InputError as problem:
            file = None
            review.problems.append(problem)
        review.crash_files.append(file)
    review.crash_files = _among_others(review.crash_files)
    review.problems += [q for file in review.crash_files if file for q in file.questions]
    if not inputs.crashes:
        review.problems.append(
            MissingFileError(
                "The study has no crash file.", "Add one, or download NHTSA's fatal crashes."
            )
        )
    if review.street_file and not review.problems:
        progress("Checking the data", 0.8)
        try:
            review.data = _assemble(review, review.street_file, base, years, margin_m, corrections)
        except InputError as problem:
            review.problems.append(problem)
    return review


def _among_others(files: list[CrashFile | None]) -> list[CrashFile | None]:
    """A file with no pedestrian is in no doubt if the study has them in another."""

    def still_open(file: CrashFile) -> list[InputError]:
        return [
            question
            for question in file.questions
            if not (isinstance(question, DoubtError) and question.topic == "no_pedestrians")
        ]

    if len(files) < 2 or not any(f and (f.crashes["mode"] == "ped").mean() > 0.2 for f in files):
        return files
    return [file and replace(file, questions=still_open(file)) for file in files]


def known_place(inputs: Inputs, base: Path) -> Landmarks | None:
    """Return where the study is without its streets: its crashes, or else its boundary."""
    for source in inputs.crashes:
        file = read_crash_file(source, base)
        if file.crs:
            shapes = points(file.crashes["x"].to_numpy(), file.crashes["y"].to_numpy())
            return Landmarks.of(shapes, file.crs)
    if inputs.boundary:
        boundary = read_boundary(inputs.boundary, base, None)[0]
        return Landmarks.in_metres(boundary)
    return None


def _read_streets(inputs: Inputs, base: Path) -> StreetFile:
    if inputs.streets is None:
        raise MissingFileError(
            "The study has no street file.", "Add one, or download streets from OpenStreetMap."
        )
    try:
        return read_street_file(inputs.streets, base)
    except NoCrsError as problem:
        try:
            near = known_place(inputs, base)
        except InputError:
            raise problem from None
        return read_street_file(inputs.streets, base, near)


def _assemble(
    review: Review,
    street_file: StreetFile,
    base: Path,
    years: tuple[int, int] | None,
    margin_m: float,
    corrections: Sequence[CrashCorrection],
) -> StudyData:
    inputs, files = review.inputs, list(filter(None, review.crash_files))
    cautions = [
        found for file in files for found in of_file(file.name, "A crash file", file.cautions)
    ]
    cautions += of_file(street_file.name, "The street file", street_file.cautions)
    resolved: dict[str, object] = {
        "crashes": [f.source for f in files],
        "streets": street_file.source,
    }
    areas: dict[str, gpd.GeoDataFrame] = {}
    for role, read in (("boundary", read_boundary), ("zones", read_zones)):
        if source := getattr(inputs, role):
            areas[role], resolved[role], found = read(source, base, street_file.landmarks)
            cautions += of_file(Path(source.path).name, _AREA_FILES[role], found)
    area = areas["boundary"].geometry.to_numpy()[0] if "boundary" in areas else None
    with about(street_file.name):
        streets, lines, found = usable_lines(
            street_file.streets, area, repair=street_file.source.repair_lines
        )
        if lines.empty:
            reasons = "; ".join(
                f"{n:,} {why}" for why, n in streets["status"].value_counts().items()
            )
            raise InputError(
                f"No street is left: {reasons}.", "Check the classes and the boundary."
            )
    cautions += of_file(street_file.name, "The street file", found)
    near = Landmarks.in_metres(lines)
    crashes, exposure, found = account_for(
        files,
        near,
        area,
        years=years,
        margin_m=margin_m,
        coverage=inputs.coverage,
        coverage_set_for=inputs.coverage_set_for,
        corrections=corrections,
        lines=lines_to_place_by(street_file.streets, area)
        if any(describes_places(f.roles) for f in files)
        else lines,
    )
    cautions += found + _reach_cautions(crashes, lines)
    return StudyData(
        *(crashes, streets, lines, areas.get("zones"), areas.get("boundary")),
        *(exposure, cautions, inputs.changed(**resolved)),
    )


def _reach_cautions(crashes: gpd.GeoDataFrame, lines: gpd.GeoDataFrame) -> list[Caution]:
    """A county's streets with one town's crashes would make most of the county look safe."""
    used = crashes.geometry[crashes["status"] == USED]
    if len(used) < 200:
        return []
    shapes = np.asarray(lines.geometry.array)
    x, y = shapely.bounds(shapes)[:, :2].T
    reached = Landmarks.in_metres(used).holds(x, y, 1000)
    beyond = np.average(~reached, weights=shapely.length(shapes))
    if beyond <= 0.25:
        return []
    return [
        serious(
            "streets_beyond_crashes",
            "{share:%} of the street miles lie beyond the area that has crashes. If "
            "the crash files do not cover them, add a boundary, or shares of miles will mislead.",
            share=beyond,
        )
    ]
