"""What the Map page says about one place."""

from typing import Any

import numpy as np
import pandas as pd
from dash import html
from dash.development.base_component import Component

from ....models.network.place_keys import Kind, corridor_segments, place_key
from ....models.planning.ranking import describe_segments, top_share
from ....models.planning.results import Results
from ....models.planning.trends import horizon
from ....models.schema.formatting import count, dollars, listing, number, percent, year_span
from ....models.schema.vocabulary import (
    MODE_CRASHES,
    SEVERITIES,
    SEVERITY_COLOURS,
    SEVERITY_LABELS,
    Method,
    ModeOrAll,
)
from ...store.study import Study
from ...study.rankings import corridor_rank, history, owners_along, ranked
from ...study.saved_hins import chosen_hin
from ...ui import kit
from ...ui.navigation import page_href

_MOST_YEAR_LABELS = 10


def segments_of(results: Results, kind: Kind, identity: int) -> np.ndarray:
    """Return a segment, or those of a corridor that the filter keeps."""
    ids = corridor_segments(results, identity) if kind == "corridor" else np.array([identity])
    return ids[results.within[ids]]


def is_kept(results: Results, kind: Kind, identity: int) -> bool:
    """Tell whether the filter keeps any of a place."""
    if kind == "intersection":
        return results.subset is None or bool(results.subset.intersections[identity])
    return len(segments_of(results, kind, identity)) > 0


def none_on_record(results: Results, mode: ModeOrAll) -> str:
    return f"No {MODE_CRASHES[mode]} {'fit the filter' if results.subset else 'are on record'}."


def _crashes(n: float) -> str:
    # A crash exactly between two streets is shared by them.
    return f"{n:,.0f}" if abs(n - round(n)) < 0.05 else f"{n:,.1f}"


def _history_chart(table: pd.DataFrame) -> Component:
    """Draw bars with plain elements, to spare the map page the weight of a chart library."""
    totals, every = table.sum(axis=1), -(-len(table) // _MOST_YEAR_LABELS)
    bars = []
    for at, (year, row) in enumerate(table.iterrows()):
        blocks = [
            html.Span(style={"height": 44 * n / totals.max(), "background": SEVERITY_COLOURS[s]})
            for s, n in zip(SEVERITIES, row, strict=True)
            if n
        ]
        label = str(year) if len(table) <= 6 else f"’{str(year)[2:]}"
        total = html.Small(_crashes(row.sum())) if every == 1 else None
        bars.append(html.Div([total, *blocks, html.Small(label if at % every == 0 else "")]))
    said = "; ".join(f"{year}: {_crashes(n)}" for year, n in totals.items())
    key = [
        kit.swatch(SEVERITY_COLOURS[s], f"{_crashes(n)} {SEVERITY_LABELS[s].lower()}")
        for s, n in zip(SEVERITIES, table.sum(), strict=True)
        if n
    ]
    chart = html.Div(bars, className="map-history", role="img", **kit.aria(label=said))
    shared = any("." in _crashes(n) for n in [*totals, *table.sum()])
    why = kit.note("A crash exactly between two streets counts partly on each.") if shared else None
    return html.Div([chart, html.Div(key, className="map-history-key"), why])


def _row(
    study: Study, kind: Kind, identity: int, mode: ModeOrAll, method: Method
) -> tuple[Any, str]:
    """Return the place's ranked columns, and its rank in words."""
    if kind == "segment":
        results = study.results()
        row = describe_segments(results, np.array([identity]), mode, method).iloc[0]
        return row, f"Rank {row['rank']:,} of {count(results.within.sum(), kind)}"
    table = ranked(study, kind, mode, method)
    row = table.loc[identity]
    if kind == "corridor":
        return row, corridor_rank(study, identity, mode, method)
    return row, f"Rank {row['rank']:,} of {count(len(table), kind)}"


def _badges(study: Study, kind: Kind, identity: int, row: Any) -> list[Component]:
    badges = [kit.badge("High risk, no crash on record", "warning")] if row["no_history"] else []
    if kind != "intersection":
        inside = np.isin(
            segments_of(study.results(), kind, identity), chosen_hin(study).hin.segment_ids
        )
        if inside.any():
            badges.append(
                kit.badge(f"{'On' if inside.all() else 'Partly on'} the High Injury Network")
            )
    return badges


def _figures(results: Results, kind: Kind, row: Any, method: Method) -> dict[str, Any]:
    past = method == "window" and kind != "intersection"
    low, high = number(row["expected_low"]), number(row["expected_high"])
    interval = html.Small(f"90% range {low} to {high}")
    figures: dict[str, Any] = {"Window score": number(row["score"])} if past else {}
    word = "Past" if past else "Expected"
    figures[f"{word} crashes a year"] = [number(row["expected"]), interval]
    figures[f"{word} cost a year"] = dollars(row["annual_cost"])
    if kind != "intersection":
        rate = dollars(row["annual_cost"] / row["miles"])
        # A stub is ranked as if it were longer, so the list gives it a lower figure.
        stub = not past and dollars(row["score"]) != rate
        listed = html.Small(f"ranked at {dollars(row['score'])}, being short") if stub else None
        figures[f"{word} cost a mile a year"] = [rate, listed]
    years = horizon(results.settings.costs.horizon_years)
    basis = html.Small("at the past rate") if past else None
    figures[f"Cost over {years}"] = [dollars(row["present_cost"]), basis]
    # No model is certain, though its chances can round to 0 or 1.
    chance = percent(float(np.clip(row["top_chance"], 0.001, 0.999)))
    figures[f"Chance it is in the worst {percent(top_share(results))}"] = chance
    return figures


def details(study: Study, kind: Kind, identity: int, mode: ModeOrAll, method: Method) -> Component:
    results = study.results()
    if not is_kept(results, kind, identity):
        names = getattr(results.fit, f"{kind}s")["name" if kind == "segment" else "place"]
        return kit.stack(
            html.H2(names.iloc[identity]), html.P("The filter leaves this street out.")
        )
    row, rank = _row(study, kind, identity, mode, method)
    if not results.observed(mode).any():
        unranked = f"{none_on_record(results, mode)} So this place has no rank."
        return kit.stack(html.H2(row["place"]), html.P(unranked))
    size = (
        count(row["legs"], "approach")
        if kind == "intersection"
        else f"{number(row['miles'])} miles"
    )
    known_class = row["functional_class"] if row["functional_class"] != "Unknown" else None
    if kind == "intersection":
        approaches = results.fit.output.approaches
        owners = owners_along(study, approaches.segment[approaches.intersection == identity])
    else:
        owners = owners_along(study, segments_of(results, kind, identity))
    about = [
        rank,
        known_class,
        f"Owner: {listing(owners)}" if owners else None,
        size.replace(" ", "\N{NO-BREAK SPACE}"),
    ]
    ids = np.array([identity]) if kind == "intersection" else segments_of(results, kind, identity)
    record = history(results, kind, ids, mode)
    badges = _badges(study, kind, identity, row)
    address = {kind: place_key(results, kind, identity)}
    title = f"{MODE_CRASHES[mode].capitalize()}, {year_span(list(results.exposure))}"
    return kit.stack(
        html.Div([html.H2(row["place"]), kit.note(" · ".join(filter(None, about)))]),
        html.Div(badges, className="map-badges") if badges else None,
        html.P(row["reasons"]),
        kit.link_button("Why, and what may help", page_href(study.id, "diagnosis", **address)),
        kit.facts(_figures(results, kind, row, method)),
        html.Div([html.H3(title), _history_chart(record)]) if record.to_numpy().any() else None,
    )
