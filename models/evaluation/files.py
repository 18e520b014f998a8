"""Evaluate from a user's files. The command line and the page both come through here."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import geopandas as gpd

from ..intake.files.members import about
from ..intake.files.tables import read_table
from ..intake.geometry.layers import read_layer
from ..schema.cautions import sentences
from ..schema.errors import InputError
from ..schema.results import Fitted
from ..schema.vocabulary import Progress, no_progress
from .choices import PlaceChoices, PointChoices, SiteChoices
from .evaluate import evaluate_sites
from .outcome import Evaluation
from .places import evaluate_places
from .points import evaluate_points
from .reading.treated import read_places


def evaluate_files(
    choices: Mapping[str, object],
    *,
    sites: Path | None = None,
    results: Fitted | None = None,
    crashes: Path | None = None,
    crash_crs: str | None = None,
    places: Sequence[Path] = (),
    drawn: gpd.GeoDataFrame | None = None,
    progress: Progress = no_progress,
) -> Evaluation:
    """Evaluate a table of sites, or else places against a study's results or a file of crashes."""
    if sites is not None:
        SiteChoices.parse(choices)
        read = [read_table(sites)]
        with about(sites.name):
            evaluation = evaluate_sites(read[0], progress=progress, **choices)
    elif crashes is not None:
        PointChoices.parse(choices)
        treated = read_places(places, drawn)
        read = [_read_crashes(crashes, crash_crs, treated), treated]
        evaluation = evaluate_points(read[0], read[1], progress=progress, **choices)
    else:
        assert results is not None
        PlaceChoices.parse(choices)
        read = [read_places(places, drawn)]
        evaluation = evaluate_places(results, read[0], progress=progress, **choices)
    notes = [found for frame in read for found in frame.attrs.get("cautions", [])]
    notes += evaluation.notes
    return evaluation.model_copy(update={"notes": notes, "notices": sentences(notes)})


def _read_crashes(path: Path, crs: str | None, places: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    try:
        return read_layer(path, crs=crs, near=places)
    except InputError as error:
        if "--crash-crs" not in error.remedy:
            raise
        # Intake's remedy points to a study's inputs, and this file is not among them.
        remedy = "Give its EPSG code under “Coordinate system”, or with --crash-crs."
        raise InputError(error.cause, remedy, error.file) from None
