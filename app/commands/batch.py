"""`streetrisk batch`: a state's files in, one ranking out."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ...models.batch.area import named_parts
from ...models.batch.merge import Merged, merge
from ...models.batch.split import LEAST_SERIOUS
from ...models.intake.geometry.layers import read_layer
from ...models.schema.cautions import Caution
from ...models.schema.errors import InputError
from ...models.schema.formatting import count, dollars, listing, number
from ...models.schema.summary import Summary, cautioned, cautions_in
from ..config import current_config
from ..exports.batch_folder import write_ranking
from ..jobs import queue
from ..store.folder import is_study
from ..store.study import Study
from ..study.batch import check_batch_destination, left_out_cautions, needs_run, prepare_batch
from . import options
from .kept import kept_lines

LISTED = 5


def command(
    parts: Annotated[Path, typer.Option(help="Counties, or any other areas.", metavar="FILE")],
    out: Annotated[Path, typer.Option(help="The folder to write.", metavar="DIR")],
    crashes: options.Crashes = None,
    streets: options.Streets = None,
    part_name: Annotated[
        str | None, typer.Option(help="The column that names each part.", metavar="COLUMN")
    ] = None,
    mode: Annotated[
        str | None, typer.Option(help="What to rank by.", metavar="all|ped|bike|mv")
    ] = None,
    least_serious: Annotated[
        int,
        typer.Option(min=0, help="A part with fewer K + A crashes shares a study with another."),
    ] = LEAST_SERIOUS,
    zones: options.Zones = None,
    years: options.Years = None,
    crash_crs: options.CrashCrs = None,
    street_crs: options.StreetCrs = None,
    config: options.Config = None,
    mapping: options.Mapping = None,
    go_on: options.GoOn = False,
    fresh: options.Fresh = False,
) -> None:
    """Rank a whole state, and make a study of each of its parts."""
    request = options.gather_request(
        out,
        fresh=fresh,
        config=config,
        crashes=crashes,
        years=years,
        crash_crs=crash_crs,
        street_crs=street_crs,
        go_on=go_on,
        mapping=mapping,
        streets=streets,
        zones=zones,
    )
    hin = request.asked.hin
    settings = request.asked.changed(hin=hin.changed(mode=mode or hin.mode))
    request = replace(request, asked=settings)
    _check(out)
    # The boundary of a batch is its parts.
    unbounded = settings.changed(inputs=settings.inputs.changed(boundary=None))
    kept = kept_lines(request.found, unbounded, out) if is_study(out) else []
    areas = named_parts(read_layer(parts), part_name, file=str(parts))
    with options.layer_help(settings, config):
        batch = prepare_batch(
            out, request, areas, least_serious=least_serious, progress=options.StagePrinter()
        )
    _run_all(batch.pieces)

    studies = [batch.whole, *batch.pieces]
    if changed := [study.settings.name for study in studies if study.stale_reasons()]:
        raise InputError(f"{listing(changed)} changed while running.", "Run the batch again.")
    results = batch.whole.results()
    merged = merge(results, areas.drop(batch.left_out), batch.parts_in)
    ranked = set(merged.parts["part"])
    no_streets = [part for part in areas.index.drop(batch.left_out) if part not in ranked]
    cautions = cautions_in(results.summary)
    unranked = [*left_out_cautions(batch.left_out), *left_out_cautions(no_streets)]
    cautions += [caution for caution in unranked if caution not in cautions]
    summary = {
        "crashes": results.summary["crashes"],
        "miles": results.summary["miles"],
        "exposure": results.exposure,
        "mode": settings.hin.mode,
        "method": settings.hin.method,
        "hin": results.summary["hin"],
        "studies": batch.parts_in,
        "left_out": [*batch.left_out, *no_streets],
        **cautioned(cautions),
    }
    write_ranking(out.resolve(), merged, summary)
    options.print_lines([*_lines(merged, results.summary, len(batch.pieces), cautions), *kept])
    print(f'\nThe ranking is in {out}. To see it, and each part: streetrisk --data-dir "{out}"')


def _check(out: Path) -> None:
    config = current_config()
    config.prepare()
    if config.broker_url and not out.resolve().is_relative_to(config.data_dir.resolve()):
        raise InputError(
            "The workers can reach only the data folder.",
            f"Put --out inside {config.data_dir}.",
            str(out),
        )
    check_batch_destination(out)


def _run_all(studies: list[Study]) -> None:
    """Run every study that an earlier batch has not already finished."""
    jobs = [(study, queue.submit(study, "analyze")) for study in studies if needs_run(study)]
    faults = []
    try:
        for position, (study, job) in enumerate(jobs, 1):
            job, name = queue.wait(study, job.id), study.settings.name
            print(f"[{position} of {len(jobs)}] {name}: {job.state}", file=sys.stderr, flush=True)
            if job.state != "done":
                faults.append(f"\n  {name}: {job.error or 'It was cancelled.'}")
    except KeyboardInterrupt:
        for study, job in jobs:
            queue.cancel(study, job.id)
        raise
    if faults:
        raise InputError(
            f"No new ranking files were written, since these parts failed:{''.join(faults)}\n",
            "Run the same command again to finish. The whole area and the other parts are kept.",
        )


def _lines(merged: Merged, summary: Summary, studies: int, cautions: list[Caution]) -> list[str]:
    crashes, miles = summary["crashes"], summary["miles"]
    top = merged.layers["corridors"].head(LISTED).to_dict("records")
    return [
        summary["hin"]["headline"],
        "",
        f"{crashes['used']:,} of {count(crashes['read'], 'crash')} used, on "
        f"{number(miles)} miles of street in {count(len(merged.parts), 'part')}, "
        f"with {count(studies, 'study', 'studies')} of their own.",
        *(f"  {n:,} left out: {reason}" for reason, n in crashes["excluded"].items()),
        "",
        "Top corridors:",
        *(
            f"  {row['rank']}. {row['place']} ({row['part']}): {row['miles']:.1f} miles, "
            f"{dollars(row['annual_cost'])} a year"
            for row in top
        ),
        *options.caution_lines(cautions),
    ]
