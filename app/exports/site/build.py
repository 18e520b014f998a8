"""Put the public site's files together, and say beforehand what they will make public."""

import json
from datetime import UTC, datetime
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from ....models.planning.results import Results
from ....models.schema.formatting import count, number, recorded
from ....models.schema.vocabulary import (
    MODE_LABELS,
    MODES,
    PUBLIC_GRID_M,
    SEVERITIES,
    SEVERITY_COLOURS,
    SEVERITY_LABELS,
)
from ...store.study import Study
from ...study.filters import filter_of
from ...study.handover.figures import HeadlineFigures, headline_figures, rate_text
from ...study.handover.options import PARTS, report_options
from ...study.handover.public import TOTALS_ONLY, for_the_public, street_credits
from ...study.saved_hins import chosen_hin, with_chosen_hin
from ...study.wording import OUT_OF_DATE, SYNTHETIC, long_date
from .map_data import map_data

INDEX, REPORT, LOGO = "index.html", "report.pdf", "logo.png"
# In the page's head, where it marks a folder as one that may be written again.
GENERATOR = '<meta name="generator" content="streetrisk">'
NOT_PUBLIC = (
    "The site holds no report number, file name or typed reason, no crash's date, hour, age or "
    "impairment, and no other column of your crash files: no name, address, plate or narrative."
)
_STATIC = files("streetrisk.app.exports.site") / "static"
_COPIED = ("site.css", "site_map.js", "site.js")


def what_is_public(study: Study, *, with_report: bool = True) -> list[str]:
    """Return a sentence for each kind of thing that the site will show."""
    results, options, network = study.results(), report_options(study), chosen_hin(study)
    crashes = count(len(results.used_crashes), "crash")
    each = f"{crashes}, each with its position to {PUBLIC_GRID_M} m, year, mode and worst injury."
    public = [
        f"Totals of {crashes}. {TOTALS_ONLY}" if filter_of(study).is_personal else each,
        f"{number(results.summary['miles'])} miles of street, with their names and crash counts.",
        f"The network “{network.name}”, of {number(network.hin.miles)} miles.",
        "Deaths and serious injuries by year, the modelled cost of crashes, and the report's "
        "title, agency and logo.",
    ]
    if with_report:
        parts = [PARTS[part] for part in options.parts]
        if options.evaluations:
            parts.append(count(len(options.evaluations), "evaluation"))
        public.append(f"The report, with these parts where the study has them: {'; '.join(parts)}.")
    return public


def site_files(study: Study, report_pdf: bytes | None) -> dict[str, bytes]:
    """Return the contents of each file, by name."""
    study = for_the_public(study)
    results, options = with_chosen_hin(study), report_options(study)
    figures = headline_figures(study, options)
    data = map_data(results, figures.network.hin)
    # A script, and not JSON, so that the site also opens from a folder with no server.
    script = f"window.siteData = {json.dumps(data, separators=(',', ':'))};\n"
    contents = {name: (_STATIC / name).read_bytes() for name in _COPIED}
    contents["data.js"] = script.encode()
    if logo := options.logo_png:
        contents[LOGO] = logo
    if report_pdf:
        contents[REPORT] = report_pdf
    warnings = _warnings(study, results)
    page = _page(
        figures, warnings, street_credits(study), has_logo=bool(logo), has_report=bool(report_pdf)
    )
    contents[INDEX] = page.encode()
    return contents


def _warnings(study: Study, results: Results) -> list[str]:
    warnings = [SYNTHETIC] if results.settings.synthetic else []
    if study.stale_reasons():
        warnings.append(OUT_OF_DATE)
    if results.subset:
        warnings += [results.subset.account, *results.subset.cautions]
    if results.subset and results.subset.totals_only:
        warnings.append(TOTALS_ONLY)
    return warnings


def _page(
    figures: HeadlineFigures,
    warnings: list[str],
    credits: list[str],
    *,
    has_logo: bool,
    has_report: bool,
) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters.update(
        number=number, whole="{:,.0f}".format, rate=rate_text, recorded=recorded
    )
    template = environment.from_string((_STATIC / INDEX).read_text(encoding="utf-8"))
    return template.render(
        figures=figures,
        tolls=[figures.killed, figures.seriously_injured],
        stretches=figures.network.hin.entries.drop(columns="geometry").to_dict("records"),
        warnings=warnings,
        credits=credits,
        modes={mode: MODE_LABELS[mode] for mode in MODES},
        severities={severity: SEVERITY_LABELS[severity] for severity in SEVERITIES},
        colours=SEVERITY_COLOURS,
        rounding_m=PUBLIC_GRID_M,
        today=long_date(datetime.now(UTC)),
        has_logo=has_logo,
        has_report=has_report,
    )
