"""`streetrisk analyze`: input files in, a study folder out."""

from pathlib import Path
from typing import Annotated

import typer

from ...models.planning.results import Results
from ...models.risk.costs import present_value
from ...models.schema.formatting import count, dollars, number, year_span
from ...models.schema.summary import cautions_in
from ...models.schema.vocabulary import MODE_LABELS
from ..store.folder import is_study
from ..store.study import Study
from ..study.runs import run_into_folder
from . import options
from .kept import kept_lines

LISTED = 5


def command(
    out: Annotated[Path, typer.Option(help="The study folder to write.", metavar="DIR")],
    crashes: options.Crashes = None,
    streets: options.Streets = None,
    boundary: options.Boundary = None,
    zones: options.Zones = None,
    stops: options.Stops = None,
    years: options.Years = None,
    crash_crs: options.CrashCrs = None,
    street_crs: options.StreetCrs = None,
    config: options.Config = None,
    mapping: options.Mapping = None,
    osm: options.Osm = False,
    fars: options.Fars = None,
    go_on: options.GoOn = False,
    fresh: options.Fresh = False,
) -> None:
    """Rank streets by risk and write a study folder.

    If the folder is a study, a kind of file that is named replaces that kind, and the rest stays.
    """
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
        osm=osm,
        fars=fars,
        streets=streets,
        boundary=boundary,
        zones=zones,
        stops=stops,
    )
    with options.layer_help(request.asked, config):
        was_study = is_study(out)
        results = run_into_folder(request, out, options.StagePrinter())
    kept = kept_lines(request.found, request.asked, out) if was_study else []
    options.print_lines([*_summary(results), *kept])
    if reasons := Study(out).stale_reasons():
        print("\nChanges that were saved while this ran are kept, and need a new run.", *reasons)
    print(f'\nThe study is in {out}. To see it: streetrisk --data-dir "{out}"')


def _summary(results: Results) -> list[str]:
    summary, costs = results.summary, results.settings.costs
    crashes = summary["crashes"]
    lines = [
        summary["hin"]["headline"],
        "",
        f"{crashes['used']:,} of {count(crashes['read'], 'crash')} used, "
        f"{year_span(list(results.exposure))}, on {number(summary['miles'])} miles of street.",
        *(f"  {n:,} left out: {reason}" for reason, n in crashes["excluded"].items()),
        *(
            f"  {count(n, 'row')} of the street file left out: {reason}"
            for reason, n in summary["streets"]["excluded"].items()
        ),
        "",
        f"Cost of doing nothing, next {count(costs.horizon_years, 'year')}:",
    ]
    for mode, totals in summary["totals"].items():
        cost = present_value(
            totals["systemic_cost"], rate=costs.discount_rate, years=costs.horizon_years
        )
        on_record = count(totals["observed"], "crash")
        lines.append(f"  {MODE_LABELS[mode]:8} {dollars(cost):>7}  ({on_record} on record)")
    if len(results.hin):
        lines += ["", "Top of the High Injury Network:"]
    for entry in results.hin.head(LISTED).to_dict("records"):
        lines.append(
            f"  {entry['rank']}. {entry['place']}: {entry['miles']:.1f} miles, "
            f"{count(entry['observed'], 'crash')}, {dollars(entry['annual_cost'])} a year"
        )
    return [*lines, *options.caution_lines(cautions_in(summary))]
