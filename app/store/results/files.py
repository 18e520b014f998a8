"""A study's results as files: the run's folder, run.json, summary.json and results.gpkg."""

import json
import secrets
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from zipfile import BadZipFile

import pyarrow as pa

from ....models.planning.results import Results
from ....models.schema.errors import InputError
from ..runs import DAMAGED, LAYERS_FILE, RUN_AGAIN, RUN_FILE, RUN_PREFIX, SUMMARY_FILE, Run
from .earlier_formats import earlier_ranks, read_earlier_results
from .geopackage import write_geopackage
from .run_folder import as_ranked, read_run_folder, write_run
from .upgrades import what_moved


def write_results(results: Results, run: Run, folder: Path, *, with_geopackage: bool) -> None:
    """Write the files into a folder. The study store makes this atomic."""
    started = time.perf_counter()
    run = run.changed(folder=RUN_PREFIX + secrets.token_hex(6))
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(write_run, results, folder / str(run.folder))
        if with_geopackage:
            write_geopackage(results, folder / LAYERS_FILE)
        writing.result()
    seconds = results.facts.get("seconds", {}) | {"write": round(time.perf_counter() - started, 3)}
    settings = results.settings.model_dump(mode="json", exclude_none=True)
    summary = results.summary | {"seconds": seconds, "settings": settings}
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / SUMMARY_FILE).write_text(text + "\n", encoding="utf-8")
    (folder / RUN_FILE).write_text(run.model_dump_json(indent=1), encoding="utf-8")


def read_results(folder: Path, run: Run | None) -> Results:
    """Open a study's results, under the settings of their run."""
    try:
        if run and run.folder:
            return read_run_folder(folder / run.folder)
        return read_earlier_results(folder)
    except (
        OSError,
        ValueError,
        KeyError,
        TypeError,
        RuntimeError,
        BadZipFile,
        pa.ArrowException,
    ) as error:
        raise InputError(DAMAGED, RUN_AGAIN) from error


def moved_by_upgrade(folder: Path, run: Run, results: Results) -> str:
    """Return a sentence if results that were just opened are not as their run gave them."""
    return what_moved(
        as_ranked(folder / run.folder) if run.folder else earlier_ranks(folder), results
    )
