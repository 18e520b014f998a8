"""A place's crashes by year, type, light, and hour by weekday, drawn with plain elements."""

from collections.abc import Mapping

import pandas as pd
from dash import html
from dash.development.base_component import Component

from ....models.diagnosis.findings import Findings
from ....models.schema.crash_attributes import CRASH_TYPES, LIGHTS, WEEKDAYS
from ....models.schema.formatting import count
from ....models.schema.vocabulary import MODE_LABELS, UNKNOWN
from ...ui import kit

_BLOCK_HOURS = 3
_BLOCKS = ("12–3 am", "3–6", "6–9", "9–12", "12–3 pm", "3–6", "6–9", "9–12")


def cards(findings: Findings, by_time: pd.Series) -> Component:
    """Return a card for each breakdown that the records can fill."""
    by_type = dict(sorted(findings.by_crash_type.items(), key=lambda item: -item[1]))
    has_types = set(by_type) != {UNKNOWN}
    found = [
        _bars("By year", findings.by_year, {}),
        _bars("By type", by_type, CRASH_TYPES)
        if has_types
        else _bars("By mode", findings.by_mode, MODE_LABELS),
        _bars("By light", findings.by_light, LIGHTS),
        _week(by_time, findings.crashes),
    ]
    return kit.columns(*(card for card in found if card is not None), min_width=440)


def _bars(title: str, counts: Mapping[str, int], labels: Mapping[str, str]) -> Component | None:
    if set(counts) == {UNKNOWN}:
        return None
    most, lines = max(counts.values()), []
    for value, crashes in counts.items():
        look = "diagnosis-bar diagnosis-quiet" if value == UNKNOWN else "diagnosis-bar"
        bar = html.Span(className=look, style={"width": f"{85 * crashes / most:.1f}%"})
        label = "Not known" if value == UNKNOWN else labels.get(value, value)
        lines += [html.Dt(label), html.Dd([bar, f"{crashes:,}"], className="diagnosis-share")]
    return kit.card(html.Dl(lines, className="diagnosis-bars"), title=title)


def _week(by_time: pd.Series, crashes: int) -> Component | None:
    if by_time.empty:
        return None
    day, hour = (by_time.index.get_level_values(level) for level in ("weekday", "hour"))
    counts = by_time.groupby([day, hour // _BLOCK_HOURS]).sum().to_dict()
    most = max(counts.values())
    rows = [html.Tr([html.Td(), *(html.Th(block, scope="col") for block in _BLOCKS)])]
    for day, label in WEEKDAYS.items():
        cells = [_cell(counts.get((day, block), 0), most) for block in range(len(_BLOCKS))]
        rows.append(html.Tr([html.Th(label[:3], scope="row"), *cells]))
    untimed = crashes - by_time.sum()
    return kit.card(
        html.Table(html.Tbody(rows), className="diagnosis-week"),
        kit.note(f"Not shown: {count(untimed, 'crash')} with no time.") if untimed else None,
        title="By hour and weekday",
    )


def _cell(crashes: int, most: int) -> Component:
    # The darkest shade still leaves the figure on it readable.
    shade = f"rgba(55, 121, 179, {0.05 + 0.6 * crashes / most:.2f})"
    return html.Td(f"{crashes:,}" if crashes else "", style={"background": shade})
