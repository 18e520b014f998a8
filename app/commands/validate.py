"""`streetrisk validate`: how well each method would have predicted the later years."""

import json
from typing import Annotated

import typer

from ...models.analysis.validation import validate
from ...models.schema.formatting import year_span
from ...models.schema.settings import Settings
from ...models.schema.summary import Validation, cautions_in
from ...models.schema.vocabulary import MODE_LABELS, RANKING_LABELS
from . import options

SHOWN_SHARES = (0.05, 0.1, 0.25)
OUTCOMES = {"all": "all crashes", "ka": "fatal and serious crashes"}


def command(
    split_year: Annotated[int, typer.Option(help="The first year to predict.", metavar="YEAR")],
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
    as_json: Annotated[bool, typer.Option("--json", help="Print the curves as JSON.")] = False,
) -> None:
    """Rank streets from earlier years, and score the ranking on later ones."""
    settings = options.gather_settings(
        Settings(),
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
    with options.layer_help(settings, config):
        report = validate(settings, split_year=split_year, progress=options.StagePrinter())
    options.print_lines(json.dumps(report, indent=2).split("\n") if as_json else _lines(report))


def _lines(report: Validation) -> list[str]:
    lines = [
        f"Share of {year_span(report['test_years'])} crashes on the top miles, ranked from "
        f"{year_span(report['fit_years'])}, with 90% intervals."
    ]
    places = [report["shares"].index(share) for share in SHOWN_SHARES]
    for mode, outcomes in report["modes"].items():
        for outcome, result in outcomes.items():
            title = f"{MODE_LABELS[mode]}, {OUTCOMES[outcome]}"
            lines += ["", f"{title:38}" + "".join(f"{f'top {s:.0%}':>16}" for s in SHOWN_SHARES)]
            for method, curve in result["methods"].items() if result["crashes"] else ():
                mid, low, high = curve["capture"], curve["low"], curve["high"]
                cells = (f"{mid[i]:.0%} ({low[i] * 100:.0f}-{high[i]:.0%})" for i in places)
                lines.append(f"  {RANKING_LABELS[method]:36}" + "".join(f"{c:>16}" for c in cells))
            lines.append(f"  {result['verdict']}")
    lines += options.caution_lines(cautions_in(report))
    return lines
