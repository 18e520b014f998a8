"""Get a study's first map ready while the browser is still starting, or loading its scripts."""

import gc
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from threading import Thread

from flask import Flask, request

from ...models.schema.errors import StreetRiskError
from ..config import ServerConfig
from ..store.library import Library
from ..store.study import Study
from ..study.rankings import ranked
from ..study.saved_hins import chosen_hin
from .mapping.geometry import study_shapes
from .shell import locate


def attach(server: Flask, config: ServerConfig) -> None:
    """Prepare the study that a page is loaded for, and on a laptop the one that was run last."""

    @cache
    def start_up() -> None:
        # The libraries stay for good, and looking through them for garbage slows every read.
        gc.freeze()
        if not config.accounts:
            _prepare_beside(lambda: _latest(Library(config.data_dir)))

    @server.before_request
    def look_ahead() -> None:
        # `streetrisk serve` asks for this itself, just before it opens the browser.
        if request.path == "/health":
            start_up()
        elif request.headers.get("Sec-Fetch-Dest") == "document":
            with suppress(StreetRiskError):
                study, page = locate(request.path)
                if page.needs_results:
                    _prepare_beside(lambda: study)


def _latest(library: Library) -> Study | None:
    finished = [(when, study) for study in library.studies() if (when := study.finished)]
    return max(finished, key=lambda pair: pair[0])[1] if finished else None


def _prepare_beside(find: Callable[[], Study | None]) -> None:
    def prepare(part: Callable[[Study], None]) -> None:
        # The page asks for the same things a moment later, and reports any fault.
        with suppress(Exception):
            if study := find():
                part(study)

    for part in (_shapes, _ranking):
        Thread(target=prepare, args=[part], name="read-ahead").start()


def _shapes(study: Study) -> None:
    for name in ("segments", "boundary"):
        study_shapes(study, name)


def _ranking(study: Study) -> None:
    usual = chosen_hin(study).settings
    ranked(study, "corridor", usual.mode, usual.method)
