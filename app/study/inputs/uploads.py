"""Giving uploaded files their places. None takes another's place until the user says so."""

from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Literal

from ....models.intake.sorting import Rival, add_files, placed
from ....models.schema.errors import InputError
from ....models.schema.inputs import Inputs
from ...store.errors import ConflictError
from ...store.inputs import contents_digest
from ...store.merging import CONFLICT
from ...store.study import Study
from ..adopted import import_network
from ..earlier_answers import answered_as_before
from ..map_layers import add_layer
from ..readers import ReadingStoppedError, limited
from .year_shares import with_shares_tied

Use = Literal["streets", "boundary", "zones", "stops", "layer", "network", "nothing"]


@dataclass(frozen=True)
class Uploaded:
    """`rivals` are files of a kind that the study has already, which wait for `settle_rival`."""

    complaints: list[str]
    notes: list[str]
    rivals: list[Rival]


def add_uploads(study: Study, paths: list[str]) -> Uploaded:
    """Add the files whose place is clear, and delete those that cannot be used."""
    # Files are looked at before the settings are locked, so what is saved meanwhile is merged.
    settings, rivals, notes = study.settings, [], []
    try:
        inputs, complaints, found = limited(add_files, settings.inputs, paths, study.folder)
        for rival in found:
            if _is_same(study, rival.path, rival.held):
                notes.append(f"{_name(rival.path)} is in the study already, and keeps its answers.")
            else:
                rivals.append(rival)
        if inputs.crashes != settings.inputs.crashes:
            inputs = with_shares_tied(study, inputs)
        inputs = answered_as_before(study, inputs, paths)
        study.save_settings(settings.changed(inputs=inputs), shown=settings)
        return Uploaded(complaints, notes, rivals)
    except ReadingStoppedError as problem:
        return Uploaded([str(problem)], [], [])
    finally:
        # A shapefile's other parts stay with it.
        waiting = tuple(rival.path.rpartition(".")[0] for rival in rivals)
        study.discard_inputs(path for path in paths if not path.startswith(waiting))


def settle_rival(study: Study, rival: Rival, use: Use) -> str:
    """Put a file to the use that the user chose, and say what was done."""
    name, settings = _name(rival.path), study.settings
    if not study.path(rival.path).exists():
        raise InputError("This upload is no longer here.", "Add the file again.", name)
    if use == "nothing":
        study.discard_inputs([rival.path])
        return f"{name} was not added."
    if use == "layer":
        notices = add_layer(study, rival.path)[1]
        return " ".join([f"{name} is now a layer on the Map page.", *notices])
    if use == "network":
        import_network(study, rival.path)
        study.discard_inputs([rival.path])
        return f"{name} is now under Adopted, on the High Injury Network page."
    # Only the file that the question named may be deleted.
    if _held(settings.inputs, use) not in (None, rival.held):
        raise ConflictError(CONFLICT)
    inputs = placed(settings.inputs, use, rival.path, rival.layer)
    inputs = answered_as_before(study, inputs, [rival.path])
    study.save_settings(settings.changed(inputs=inputs), shown=settings)
    return f"{name} is now the study's {use}."


def _held(inputs: Inputs, role: str) -> str | None:
    source = getattr(inputs, role)
    return source and source.path


def _name(path: str) -> str:
    return PurePosixPath(path).name


def _is_same(study: Study, path: str, other: str) -> bool:
    return path != other and contents_digest(study.path(path)) == contents_digest(study.path(other))
