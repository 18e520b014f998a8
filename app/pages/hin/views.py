"""How the High Injury Network page shows a network."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from dash import html
from dash.development.base_component import Component

from ....models.network.place_keys import corridor_segments
from ....models.planning.hin import Hin
from ....models.planning.hin_holdout import past_share_in_reach
from ....models.schema.errors import InputError
from ....models.schema.formatting import count, dollars, number, percent
from ....models.schema.vocabulary import (
    FATAL_OR_SERIOUS,
    METHOD_LABELS,
    MODE_COLOURS,
    MODE_CRASHES,
    MODE_LABELS,
)
from ...store.study import Study
from ...study.rankings import corridor_rank, ranked
from ...study.saved_hins import chosen_hin, ladder_of
from ...ui import charts, kit, tables
from ...ui.mapping import maps
from ...ui.navigation import page_href
from ...ui.tables import Column
from .draft import Draft, opened

NETWORK, ADDED, OTHER, BOTH = "#8a226a", "#f37819", "#0072b2", "#320a5e"
COLUMNS = (
    Column("rank", "#", "rank", 46),
    Column("place", "Street", extra=tables.TWO_LINES),
    Column("miles", "Miles", "miles", 62),
    Column("observed_ka", "Fatal, serious", "count", 68, "Fatal and serious crashes on record"),
)


def summary(study: Study, draft: Draft) -> Component:
    """Return the headline, and whether this is the network that the rest of the study uses."""
    hin, chosen, base = draft.network(study), chosen_hin(study), opened(study, draft.base)
    changed = draft.is_changed(study)
    if not changed and base.id == chosen.id:
        standing = [kit.badge("In use", "success"), f"{base.name}: in the report and downloads."]
    else:
        badge = kit.badge("Not saved", "warning") if changed else kit.badge("Not in use")
        standing = [badge, f"The report uses: {chosen.name}."]
        if changed and study.documents.writable:
            # assets/unsaved.js keeps the changes while the user is on another page.
            again = page_href(study.id, "hin", network=draft.base)
            standing.append(html.A("Discard the changes", href=again, className="sr-draft"))
    crashes = MODE_CRASHES[hin.settings.mode]
    held = (
        f"{number(hin.miles)} miles in {count(len(hin.entries), 'stretch')}, with "
        f"{percent(hin.crash_share)} of all {crashes}"
    )
    in_reach = past_share_in_reach(study.results(), hin.segment_ids, hin.settings.mode)
    if in_reach is not None and percent(in_reach) != percent(hin.ka_share):
        held += (
            f". Counting the cross streets at its junctions, it has {percent(in_reach)} of the "
            "fatal and serious"
        )
    detail = f"{held}. Past crashes picked these streets, so expect a smaller share in future."
    if base.adoption and draft.settings == base.settings:
        detail = f"{held}. The network was imported from {base.adoption.file}."
    if hin.entries.empty:
        recorded = study.results().observed(hin.settings.mode).any()
        detail = (
            "Move the slider, or add a corridor." if recorded else f"No {crashes} are on record."
        )
    return kit.stack(
        kit.headline(hin.headline, detail),
        html.Div(standing, className="hin-standing sr-note"),
        None if changed else kit.notices(base.notices),
    )


def curve(study: Study, hin: Hin) -> go.Figure:
    """Return the curve of the rule's networks of every size, with a dot for this one."""
    mode, points = hin.settings.mode, ladder_of(study, hin.settings).curve()
    what = "fatal and serious crashes" if hin.has_ka else "crashes"
    held = hin.ka_share if hin.has_ka else hin.crash_share
    hover = f"%{{x:.0%}} of miles, %{{y:.0%}} of {what}<extra></extra>"
    line = go.Scatter(
        x=points["mile_share"].tolist(),
        y=points["ka_share" if hin.has_ka else "crash_share"].tolist(),
        mode="lines",
        line={"color": MODE_COLOURS[mode], "width": 2},
        hovertemplate=hover,
    )
    dot = go.Scatter(
        x=[0, hin.mile_share, hin.mile_share],
        y=[held, held, 0],
        mode="lines+markers",
        line={"color": NETWORK, "width": 1, "dash": "dot"},
        marker={"size": [0, 11, 0], "opacity": 1, "line": {"color": "white", "width": 1.5}},
        hovertemplate=[None, f"This network: {hover}", None],
        hoverinfo=["skip", "all", "skip"],
        cliponaxis=False,
    )
    aimed_miles = hin.settings.share if hin.settings.target == "miles" else 0
    widest = 0.5 if max(hin.mile_share, aimed_miles) <= 0.5 else 1
    return charts.figure(
        line,
        dot,
        x_format="percent",
        y_format="percent",
        showlegend=False,
        xaxis={"range": [0, widest], "automargin": False},
        yaxis={"range": [0, 1.04], "dtick": 0.5, "automargin": False},
        margin={"l": 40, "r": 14, "t": 6, "b": 20},
        annotations=[
            {
                "text": f"{what.capitalize()} held",
                "showarrow": False,
                "font": {"size": 11},
            }
            | {"xref": "paper", "yref": "paper", "x": 1, "y": 0.02, "xanchor": "right"}
        ],
    )


def rows(hin: Hin) -> list[dict[str, Any]]:
    # Ranks shift as the network changes, so a row is known by its first segment.
    first = hin.segment_ids[np.unique(hin.entry_of_segment, return_index=True)[1]]
    return tables.records(hin.entries.assign(key=first), COLUMNS, "key", "corridor_id")


def row_key(hin: Hin, segment: int | None) -> str | None:
    """Return the key of the row that holds a segment, if one does."""
    entry = hin.entry_of_segment[hin.segment_ids == segment]
    return str(hin.segment_ids[hin.entry_of_segment == entry[0]][0]) if len(entry) else None


def layers(study: Study, draft: Draft, other_key: str | None) -> list[maps.Layer]:
    ids, base = draft.network(study).segment_ids, maps.streets(study, pick=True)
    if other_key:
        other = opened(study, other_key)
        theirs = other.hin.segment_ids
        return [
            base,
            maps.segments(study, np.setdiff1d(theirs, ids), OTHER, 3.6, f"Only in {other.name}"),
            maps.segments(study, np.setdiff1d(ids, theirs), ADDED, 3.6, "Only in this network"),
            maps.segments(study, np.intersect1d(ids, theirs), BOTH, 3.6, "In both"),
        ]
    corridor = study.results().fit.segments["corridor_id"]
    added, dropped = (np.flatnonzero(corridor.isin(c)) for c in (draft.added, draft.dropped))
    return [
        base,
        maps.segments(study, dropped, "#7d8896", 2.4, "Dropped by hand" if len(dropped) else ""),
        maps.segments(study, added, ADDED, 3.6, "Added by hand" if len(added) else ""),
        maps.segments(study, np.setdiff1d(ids, added), NETWORK, 3.6, "High Injury Network"),
    ]


def edits(study: Study, draft: Draft) -> list[Component]:
    """List the changes made by hand, each with a way to undo it."""
    places = study.results().fit.corridors["place"]
    lines: list[Component] = [
        html.Div(
            [
                html.Span([html.Strong(f"{verb} "), places.iloc[corridor]]),
                kit.button(
                    "Undo",
                    f"hin-undo-{corridor}",
                    "quiet",
                    size="compact-sm",
                    **kit.aria(label=f"Undo: {verb} {places.iloc[corridor]}"),
                ),
            ],
            className="hin-line",
        )
        for verb, corridors in (("Added", draft.added), ("Dropped", draft.dropped))
        for corridor in corridors
    ]
    return lines or [kit.note("Nothing has been added or dropped by hand.")]


def corridor_card(study: Study, draft: Draft, corridor: int) -> tuple[Component, bool, bool]:
    """Describe a corridor, and tell whether all of it is in the network, and whether none is."""
    results, rule = study.results(), draft.settings
    table = ranked(study, "corridor", rule.mode, rule.method)
    if corridor not in table.index:
        raise InputError("The filter leaves this street out.", "Clear it to edit this street.")
    row, ids = table.loc[corridor], corridor_segments(results, corridor)
    ids = ids[results.within[ids]]
    inside = np.isin(ids, draft.network(study).segment_ids)
    figures = {
        "Length": f"{number(row['miles'])} miles",
        "On this network": f"{number(results.fit.segments['miles'].iloc[ids[inside]].sum())} miles",
        f"{'Past' if rule.method == 'window' else 'Expected'} cost a year": dollars(
            row["annual_cost"]
        ),
    }
    top = [
        html.H2(row["place"]),
        kit.note(corridor_rank(study, corridor, rule.mode, rule.method)),
    ]
    card = kit.stack(html.Div(top), html.P(row["reasons"]), kit.facts(figures))
    return card, bool(inside.all()), not inside.any()


def rule_text(settings: Any) -> str:
    return f"{MODE_LABELS[settings.mode]}, {METHOD_LABELS[settings.method].lower()}"


def comparison(study: Study, draft: Draft, other_key: str) -> Component:
    """Set two networks side by side. Both are measured on the same crashes, whatever built them."""
    results, other = study.results(), opened(study, other_key)
    mine, mode = draft.network(study).segment_ids, draft.settings.mode
    miles, observed = results.fit.segments["miles"].to_numpy(), results.observed(mode)
    serious, crashes = observed.only(FATAL_OR_SERIOUS).per("site"), observed.per("site")

    def figures(ids: np.ndarray) -> list[str]:
        shares = (v[ids].sum() / v.sum() if v.any() else np.nan for v in (miles, serious, crashes))
        return [number(miles[ids].sum()), *map(percent, shares)]

    what = MODE_CRASHES[mode]
    labels = ("Miles", "Share of miles", f"Fatal and serious {what}", f"All {what}")
    lines = zip(labels, figures(mine), figures(other.hin.segment_ids), strict=True)
    columns = [
        Column("label", "Measure"),
        Column("mine", "This one", "number"),
        Column("other", other.name, "number"),
    ]
    both = miles[np.intersect1d(mine, other.hin.segment_ids)].sum()
    return kit.stack(
        html.P(f"The two networks share {number(both)} miles."),
        tables.simple(
            [{"label": a, "mine": b, "other": c} for a, b, c in lines],
            columns,
            label="The two networks",
        ),
    )
