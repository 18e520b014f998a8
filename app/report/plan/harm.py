"""People killed and seriously injured, and crashes by year, mode and severity."""

import pandas as pd

from ....models.planning.results import Results
from ....models.planning.trends import (
    PART_YEAR,
    TREND_CAUTION,
    crashes_by_kind,
    crashes_by_year,
    kind_of_street,
)
from ....models.schema.crash_attributes import ATTRIBUTES, DARK, ONLY_IN_TOTALS, YES
from ....models.schema.formatting import MISSING, number, percent
from ....models.schema.vocabulary import (
    FATAL_OR_SERIOUS,
    MODE_COLOURS,
    MODE_LABELS,
    MODES,
    SEVERITIES,
    SEVERITY_COLOURS,
    SEVERITY_LABELS,
    UNKNOWN,
    USED,
)
from ...study.handover.figures import HeadlineFigures, rate_text
from ..blocks import Beside, Block, Heading, Lead, Section, Table, Text
from ..charts import HALF, bar_chart
from ..tables import Field, frame_table, whole

TITLE = "Deaths, injuries and trends"
_SEVERITY_FIELDS: list[Field] = [
    (s, SEVERITY_LABELS[s].replace(" ", "\n"), whole) for s in SEVERITIES
]
# Each factor's attribute, its values that count, and its label if that is not the attribute's.
_FACTORS = (
    ("light", DARK, "After dark"),
    ("speeding", (YES,), ""),
    ("impairment", (YES,), ""),
    ("roadway_departure", (YES,), ""),
    ("left_turn", (YES,), ""),
    ("motorcycle", (YES,), ""),
    ("surface", ("wet", "snow_ice"), "Wet, snowy or icy road"),
)


def harm_section(results: Results, figures: HeadlineFigures) -> Section:
    years, by_year = list(figures.years.values()), crashes_by_year(results, "all")
    part = f" {PART_YEAR}" if min(results.exposure.values()) < 1 else ""
    tolls = {
        toll.label.capitalize(): (list(toll.by_year.values()), SEVERITY_COLOURS[severity])
        for severity, toll in (("K", figures.killed), ("A", figures.seriously_injured))
    }
    severe = {
        MODE_LABELS[mode]: (
            crashes_by_year(results, mode)[["K", "A"]].sum(axis=1),
            MODE_COLOURS[mode],
        )
        for mode in MODES
    }
    charts = [
        bar_chart(years, series, title=title, caption=caption + part, ticks=whole, width=HALF)
        for series, title, caption in (
            (tolls, "Deaths and serious injuries", "Recorded, by year."),
            (severe, "Fatal and serious crashes", "Recorded, by year and mode."),
        )
    ]
    modes = pd.DataFrame({MODE_LABELS[mode]: n for mode, n in figures.crashes.items()}).T
    blocks: list[Block] = [
        Lead(figures.toll_sentence),
        Text(f"{figures.rate_sentence} {figures.trend} {TREND_CAUTION}".strip()),
        Beside(charts),
        _toll_table(figures, part),
        Heading("Crashes by worst injury"),
        _severity_table(modes, "Mode"),
        _severity_table(by_year.set_axis(years), "Year", part),
    ]
    if kind_of_street(results) == "class":
        blocks.append(_severity_table(crashes_by_kind(results, "all"), "Class of street"))
    return Section(TITLE, blocks)


def _toll_table(figures: HeadlineFigures, part: str) -> Table:
    header = ["Year"]
    columns = [[*figures.years.values(), "Yearly mean"]]
    for toll in (figures.killed, figures.seriously_injured):
        header.append(toll.label.capitalize())
        columns.append([*map(whole, toll.by_year.values()), number(toll.a_year)])
        if toll.rate is not None:
            rates = toll.rate_by_year
            header.append("Per 100,000\nresidents")
            yearly = [rate_text(rates[y]) if y in rates else MISSING for y in figures.years]
            columns.append([*yearly, rate_text(toll.rate)])
    caption = f"Recorded. {' '.join(figures.toll_notes)}{part}"
    layout = "w" + "r" * (len(header) - 1)
    return Table(header, list(zip(*columns, strict=True)), layout, caption, total=True)


def _severity_table(counts: pd.DataFrame, heading: str, part: str = "") -> Table:
    counts = pd.concat([counts, counts.sum().to_frame("Total").T])
    counts = counts.assign(total=counts.sum(axis=1), label=counts.index)
    fields = [("label", heading, None), *_SEVERITY_FIELDS, ("total", "Total", whole)]
    caption = f"Recorded crashes on the streets studied, by {heading.lower()}.{part}"
    return frame_table(counts, fields, caption=caption, total=True)


def factor_blocks(results: Results) -> list[Block]:
    """Return the contributing factors of each mode's worst crashes, if the files tell of any."""
    crashes = results.crashes_to_total.frame()[results.crashes["status"] == USED]
    severe = crashes[crashes["severity"].isin(FATAL_OR_SERIOUS)]
    groups = [*(severe[severe["mode"] == mode] for mode in MODES), severe]
    rows = []
    for name, values, label in _FACTORS:
        told = [group[name][group[name].fillna(UNKNOWN) != UNKNOWN] for group in groups]
        fewest = results.fewest_in_a_total if name in ONLY_IN_TOTALS else 1
        if any(0 < len(known) < fewest for known in told):
            # The other modes' shares and the total would give away the one that is withheld.
            told = [*(known.iloc[:0] for known in told[:-1]), told[-1]]
        if len(told[-1]) >= fewest and told[-1].isin(values).any():
            shares = [
                f"{percent(known.isin(values).mean())} of {len(known):,}" if len(known) else MISSING
                for known in told
            ]
            rows.append([label or ATTRIBUTES[name].label, *shares])
    if not rows:
        return []
    header = ["Factor", *(MODE_LABELS[mode] for mode in MODES), MODE_LABELS["all"]]
    caption = (
        "Recorded. Each share is of the fatal and serious crashes whose record tells of the factor."
        " A crash can have several factors, and a factor need not be its cause."
    )
    return [Heading("Contributing factors"), Table(header, rows, "wrrrr", caption)]
