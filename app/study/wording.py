"""Words and colours that the pages, the report and the exports share."""

import re
import unicodedata
from datetime import datetime

import pandas as pd

from ...models.planning.results import Results
from ...models.schema.formatting import count, number, year_span
from ...models.schema.settings import BySeverity, CostSettings
from ...models.schema.vocabulary import METHOD_LABELS, MODE_LABELS, SEVERITIES, SEVERITY_LABELS

SYNTHETIC = "Synthetic data: this city and its crashes are made up"
OUT_OF_DATE = "Out of date: the inputs have changed since these results were made"
MODELS_AND_RECORD = (
    "A few deaths sway the record, so a model need not match it. The systemic model also heeds "
    "national shares and recent trends. The network model is scaled to each mode's recorded total."
)
RECORDED_COLOUR = "#3d4554"
MODEL_COLOURS = {
    "systemic": "#8a226a",
    "network": "#56a0d3",
    "window": "#e69f00",
    "count": RECORDED_COLOUR,
}
# How the analysis labels a street that neither its file nor its crashes name.
UNNAMED = "Unnamed (?:street|freeway)"
# Letters with a vowel among them, or a year.
_PLAIN_WORD = re.compile(r"(?=.*[aeiouy])[^\W\d]+|(19|20)\d\d")


def discounting(costs: CostSettings) -> str:
    """Return "3% a year"."""
    return f"{100 * costs.discount_rate:g}% a year"


def long_date(moment: datetime) -> str:
    """Return "May 4, 2025", by this machine's clock."""
    local = moment.astimezone()
    return f"{local:%B} {local.day}, {local.year}"


def file_name(study_name: str, what: str, extension: str) -> str:
    """Return "new-orleans-report.pdf" for a study named "New Orleans"."""
    plain = unicodedata.normalize("NFKD", study_name).encode("ascii", "ignore").decode()
    stem = "-".join(re.findall(r"[a-z0-9]+", plain.lower()))[:60].strip("-") or "study"
    return f"{stem}-{what}.{extension}"


def is_named(names: pd.Series) -> pd.Series:
    """Say which of the results' street names are real ones, and not labels for the lack of one."""
    return (names.fillna("") != "") & ~names.str.match(UNNAMED, na=False)


def column_words(heading: str) -> str:
    """Return "median income" for MEDIAN_INCOME. A code or an abbreviation is quoted as a column."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[_\s]+", " ", heading).lower().split()
    is_acronym = heading.isupper() and len(heading) <= 3
    if words and not is_acronym and all(map(_PLAIN_WORD.fullmatch, words)):
        return " ".join(words)
    return f"the column “{heading}”"


def _by_severity(values: BySeverity, pattern: str) -> str:
    pairs = zip(SEVERITIES, values.ordered(), strict=True)
    return "; ".join(f"{SEVERITY_LABELS[s].lower()} {pattern.format(n)}" for s, n in pairs)


def settings_rows(results: Results) -> list[tuple[str, str]]:
    """Return the settings in words. A file's name may be personal, so files are only counted."""
    settings, inputs = results.settings, results.settings.inputs
    network, windows, hin, costs = settings.network, settings.windows, settings.hin, settings.costs
    files = {
        "Crash files": inputs.crashes,
        "Street file": [inputs.streets],
        "Boundary file": [inputs.boundary],
        "Zone file": [inputs.zones],
        "Transit files": [inputs.stops, inputs.routes, inputs.ridership],
    }
    junctions = "; a junction's crashes count on every street there"
    target = "the miles" if hin.target == "miles" else "fatal and serious crashes"
    chosen = "chosen as a whole" if hin.is_chosen_whole else "taken by rank"
    return [
        *(
            (label, count(len({source.path for source in sources if source}), "file"))
            for label, sources in files.items()
            if any(sources)
        ),
        ("Years", f"{year_span(list(results.exposure))} ({results.years:.3g} years of record)"),
        ("Streets", f"{number(results.summary['miles'])} miles, in segments of about "
         f"{network.segment_miles:g} mile"),
        ("Crashes join a street", f"within {network.join_feet:g} ft"),
        ("Crashes are at an intersection", f"within {network.intersection_feet:g} ft"),
        ("Lines join into corridors", f"across gaps of {network.gap_feet:g} ft and medians of "
         f"{network.median_feet:g} ft"),
        ("Sliding windows", f"{windows.length_miles:g} mile long, stepping {windows.step_miles:g} "
         "mile" + (junctions if windows.junction_crashes_on_every_street else "")),
        ("Window weights", _by_severity(windows.weights, "{:g}")),
        ("High Injury Network", f"{MODE_LABELS[hin.mode]}, {METHOD_LABELS[hin.method].lower()}, "
         f"{chosen}, aiming at {100 * hin.share:g}% of {target}; gaps up to {hin.bridge_miles:g} "
         f"mile bridged, and stretches under {hin.shortest_miles:g} mile dropped"),
        ("Cost of a crash", _by_severity(costs.per_crash, "${:,.0f}")),
        ("Source of costs", costs.source),
        ("Discounting", f"{discounting(costs)}, over {count(costs.horizon_years, 'year')}"),
        ("Walk to transit", f"{settings.transit.walk_miles:g} mile"),
        ("Random seed", str(settings.model.seed)),
        *(
            (f"Model fit, {MODE_LABELS[mode].lower()}", fit)
            for mode, fit in results.summary["fits"].items()
        ),
    ]  # fmt: skip
