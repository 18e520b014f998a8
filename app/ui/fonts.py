"""Serves the report's typeface to the pages, so that both look the same on every machine."""

from importlib.resources import files

from flask import Response, send_from_directory

from ..server.guard import route

_YEAR_S = 365 * 24 * 3600


@route("fonts/<any(Regular, Semibold):weight>.otf", role="user")
def font(weight: str) -> Response:
    folder = str(files("font_source_sans_pro") / "files")
    return send_from_directory(folder, f"SourceSansPro-{weight}.otf", max_age=_YEAR_S)
