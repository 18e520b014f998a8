"""The drop zone. assets/upload.js does the sending."""

from pathlib import PurePath
from typing import Any

from dash import dcc, html

from ...models.schema.errors import InputError
from ..store.study import Study
from .guard import can, config, study_url
from .uploads import limit_text

_SIDECARS = {".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".xml"}


def upload_box(
    id: str,
    study: Study | None,
    *,
    label: str,
    hint: str = "",
    accept: str = "",
    multiple: bool = True,
    url: str | None = None,
    confirm: str = "",
) -> html.Div:
    """Return a drop zone, and a store named `id` that is set when a whole drop has arrived.

    Files go to the study's inputs, or to the route at `url`. If a drop may delete a file, `confirm`
    says so, and the user is asked before anything is sent.
    """
    address = study_url(study, "uploads/{drop}") if study else url
    zone: dict[str, Any] = {
        "data-upload": id,
        "data-url": address,
        "data-accept": accept,
        "data-warning": confirm,
        "data-multiple": str(multiple).lower(),
        "data-limit-bytes": str(config().upload_limit_mb * 2**20),
        "data-limit": limit_text(),
    }
    button = html.Button(
        [
            html.Span(label, className="upload-label"),
            html.Span(f"{hint} Up to {limit_text()} a file.".strip(), className="upload-hint"),
        ],
        type="button",
        className="upload-zone",
        disabled=study is not None and not can(study, "edit"),
    )
    # The script fills this element; Dash never draws inside it.
    status = html.Div(className="upload-status", role="status")
    return html.Div([button, status, dcc.Store(id=id)], className="upload", **zone)


def uploaded(study: Study, data: dict[str, Any] | None) -> list[str]:
    """Return the paths of a drop, checked, since they came back through the browser."""
    paths = [str(file["path"]) for file in (data or {}).get("files", [])]
    for path in paths:
        if not study.path(path).is_file():
            raise InputError("This upload is no longer here.", "Add the file again.", path)
    return paths


def uploaded_layers(study: Study, data: dict[str, Any] | None) -> list[str]:
    """Return a drop's paths without a shapefile's loose parts, unless it has nothing else."""
    paths = uploaded(study, data)
    return [path for path in paths if PurePath(path).suffix.lower() not in _SIDECARS] or paths[:1]
