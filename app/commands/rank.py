"""`streetrisk rank`: a study's riskiest places and its network, for any filter."""

import json
from pathlib import Path
from typing import Annotated, Literal

import pandas as pd
import typer

from ...models.schema.errors import InputError
from ...models.schema.formatting import count, dollars, listing
from ...models.schema.vocabulary import Method, ModeOrAll, no_progress
from ..exports.catalogue import HOLDS_PERSONAL
from ..jobs.downloads import FORMATS, Download
from ..store import atomic
from ..store.study import Study
from ..study.filters import filter_of, filtered_name
from ..study.rankings import ranked
from ..study.saved_hins import chosen_hin, hin_by_rule
from . import filter_options, options

Places = Literal["corridors", "intersections", "network"]
_WRITTEN = {".gpkg": "geopackage", ".xlsx": "excel", ".zip": "csv"}


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A study folder with results.")],
    filters: filter_options.Filters = None,
    owners: filter_options.Owners = None,
    roads: filter_options.Roads = None,
    places: Annotated[Places, typer.Option("--list", help="What to list.")] = "corridors",
    mode: Annotated[ModeOrAll | None, typer.Option(help="[default: the network's]")] = None,
    method: Annotated[Method | None, typer.Option(help="[default: the network's]")] = None,
    top: Annotated[int, typer.Option(min=1, help="How many places to list.")] = 10,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write every table, as .gpkg, .xlsx or .zip (CSV)."),
    ] = None,
    personal: Annotated[
        bool, typer.Option(help="Put report numbers and personal details in --out.")
    ] = True,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """List a study's riskiest places, for all its crashes and streets or for some."""
    study = filter_options.open_filtered(folder, filters, owners, roads)
    chosen = chosen_hin(study)
    rule = chosen.settings.changed(
        mode=mode or chosen.settings.mode, method=method or chosen.settings.method
    )
    hin = chosen.hin if rule == chosen.settings else hin_by_rule(study, rule)
    if places == "network":
        table = pd.DataFrame(hin.entries.drop(columns="geometry"))
    else:
        table = ranked(study, places.removesuffix("s"), rule.mode, rule.method)
    table = table.loc[table["rank"][table["score"] > 0].nsmallest(top).index]
    subset = study.results().subset
    notices = [f"The results are out of date. {reason}" for reason in study.stale_reasons()]
    notices += [subset.account, *subset.cautions] if subset else []
    if out:
        _write(study, out, personal=personal)
    if as_json:
        answer = {
            "title": filtered_name(study),
            "filter": filter_of(study).text,
            "mode": rule.mode,
            "method": rule.method,
            "headline": hin.headline,
            "crashes": study.results().facts["crashes"],
            "notices": notices,
            "places": json.loads(table.to_json(orient="records") or "[]"),
        }
        print(json.dumps(answer, indent=2))
        return
    lines = [filtered_name(study), *notices, "", hin.headline, ""]
    for row in table.to_dict("records"):
        # Streets rank by cost a mile, so without their lengths the costs would look out of order.
        length = f"{row['miles']:.1f} miles, " if "miles" in row else ""
        lines.append(
            f"{row['rank']:>3}. {row['place']}: {length}{count(row['observed'], 'crash')}, "
            f"{row['observed_ka']:,.0f} fatal or serious, {dollars(row['annual_cost'])} a year"
        )
    options.print_lines([*lines, "", f"Wrote {out}"] if out else lines)


def _write(study: Study, out: Path, *, personal: bool) -> None:
    format = _WRITTEN.get(out.suffix.lower())
    if format is None or out.is_dir():
        kinds = listing([f"{FORMATS[name].title} ({end})" for end, name in _WRITTEN.items()])
        raise InputError(f"The tables can be written as {kinds}.", "Rename the file.", str(out))
    if out.exists():
        # These are the extensions of inputs and results too.
        raise InputError("This file exists.", "Remove it, or choose another name.", str(out))
    download = Download(format, personal=personal)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with atomic.writing(out) as path:
            download.write(study, path, no_progress)
    except OSError as error:
        remedy = "Choose another place with --out."
        raise InputError(f"It cannot be written: {error.strerror}.", remedy, str(out)) from None
    if download.holds_personal(study):
        typer.echo(f"{HOLDS_PERSONAL} Or use --no-personal.", err=True)
