"""One place: its patterns, what may help, its diagram, its map and its crashes."""

from base64 import b64encode

import pandas as pd
from dash import html
from dash.development.base_component import Component

from ....models.diagnosis.findings import Findings, needs_sentence
from ....models.diagnosis.naming import position_of
from ....models.diagnosis.patterns import Pattern
from ....models.diagnosis.places import Place
from ....models.schema.crash_attributes import ATTRIBUTES, YES
from ....models.schema.formatting import MISSING, number
from ....models.schema.vocabulary import (
    MODE_LABELS,
    SEVERITIES,
    SEVERITY_COLOURS,
    SEVERITY_LABELS,
    UNKNOWN,
)
from ...study.places.diagnoses import address_of, findings_of, places_of
from ...study.places.diagram import collision_diagram
from ...ui import kit, tables
from ...ui.mapping import maps
from ...ui.navigation import Visit
from ...ui.tables import Column
from . import breakdowns, city, record, treatments

MAP = maps.Map("diagnosis")
MOST_LISTED = 1000
_LEAST_CHARTED = 3
_JUNCTION_ZOOM = 18
_CIRCUMSTANCES = ("left_turn", "roadway_departure", "speeding", "impairment", "motorcycle")
_PATTERNS_HELP = (
    "Each kind of crash is compared with its share at similar places, by the Highway Safety"
    " Manual's test of proportions. Many tests are made, so the bar is set high enough that"
    " chance alone seldom gives a place a pattern. Crashes whose records do"
    " not tell are left out of each count."
)


def view(visit: Visit, place: Place) -> Component:
    study = visit.study
    findings, crashes = findings_of(study, place), places_of(study).crashes_at(place)
    parts = [kit.headline(findings.headline, _detail(findings))]
    if findings.patterns:
        parts.append(_patterns_card(findings.patterns))
    if crashes.empty:
        parts.append(_map_card(visit, place, crashes))
    else:
        parts += [
            treatments.card(visit, place),
            html.Div(
                [_diagram_card(visit, place), _map_card(visit, place, crashes)],
                className="diagnosis-drawings",
            ),
            breakdowns.cards(findings, places_of(study).by_weekday_and_hour(place))
            if len(crashes) >= _LEAST_CHARTED
            else None,
            _list_card(visit, crashes),
        ]
    if findings.needs:
        # With no types there is little to show, and the reason belongs at the top.
        position = 1 if set(findings.by_crash_type) == {UNKNOWN} else len(parts)
        parts.insert(position, kit.notice(needs_sentence(findings.needs)))
    size = "" if findings.miles is None else f"{number(findings.miles)} miles. "
    return kit.page(
        findings.place,
        *parts,
        lead=f"{size}One of the study's {findings.setting}.",
        actions=_links(visit, place),
    )


def _detail(findings: Findings) -> str:
    people = {
        "People killed": findings.people_killed,
        "People seriously injured": findings.people_seriously_injured,
    }
    return " ".join([findings.detail, *(f"{label}: {n:,}." for label, n in people.items() if n)])


def _links(visit: Visit, place: Place) -> list[Component]:
    links = []
    if place.kind == "stretch":
        places = places_of(visit.study)
        whole = Place("corridor", int(places.of_segments("corridor")[places.segments(place)[0]]))
        href = visit.href("diagnosis", **address_of(visit.study, whole))
        links.append(kit.link_button("See the whole corridor", href, "secondary"))
    on_map = visit.href("map", **address_of(visit.study, place))
    return [*links, kit.link_button("On the risk map", on_map, "secondary", "map"), kit.copy_link()]


def _patterns_card(patterns: list[Pattern]) -> Component:
    rows = [
        {
            "label": pattern.label,
            "count": f"{pattern.crashes:,} of {pattern.out_of:,}",
            "here": city.share_bar(pattern.share),
            "peer_share": city.share_bar(pattern.peer_share, "diagnosis-quiet"),
            "peers": f"Other {pattern.peers}",
        }
        for pattern in patterns
    ]
    columns = [
        Column("label", "Too many of"),
        Column("count", "Crashes"),
        Column("here", "Here", width=200),
        Column("peer_share", "At similar places", width=200),
        Column("peers", "Compared with"),
    ]
    table = tables.simple(rows, columns, label="Patterns")
    return kit.card(table, title="Patterns", help=_PATTERNS_HELP)


def _diagram_card(visit: Visit, place: Place) -> Component:
    diagram = collision_diagram(places_of(visit.study), place)
    picture = html.Img(
        src=f"data:image/svg+xml;base64,{b64encode(diagram.svg.encode()).decode()}",
        alt="Collision diagram. The list of crashes below has the same facts.",
        className="diagnosis-diagram",
    )
    return kit.card(picture, kit.note(diagram.caption), title="Collision diagram")


def _map_card(visit: Visit, place: Place, crashes: pd.DataFrame) -> Component:
    study, results = visit.study, visit.results
    segments = places_of(study).segments(place)
    if place.kind == "intersection":
        mark = maps.intersections(study, [place.id], hollow=True)
        centre = position_of(places_of(study), place).split(",")
        frame = {"center": [float(degrees) for degrees in centre], "zoom": _JUNCTION_ZOOM}
    else:
        mark = maps.segments(study, segments, width=4, hollow=True)
        frame = maps.segment_bounds(results, segments)
    layers = [maps.streets(study), mark]
    if len(crashes):
        mildest_first = SEVERITIES[::-1]
        kinds = crashes["crash_type"].map(ATTRIBUTES["crash_type"].values)
        tips = kinds.fillna(crashes["mode"].map(MODE_LABELS)) + ", " + crashes["year"].astype("str")
        dots = maps.overlay(
            "place-crashes",
            results.crashes.geometry.loc[crashes.index],
            label="Crashes",
            tips=tips,
            size=8,
            classes=crashes["severity"].map(mildest_first.index),
            palette=[(SEVERITY_COLOURS[s], SEVERITY_LABELS[s]) for s in mildest_first],
        )
        layers.append(dots)
    view = MAP.view(study, layers, label="The place and its crashes", height=440, fit=frame)
    return kit.card(view, title="Map")


def _list_card(visit: Visit, crashes: pd.DataFrame) -> Component:
    """List the worst crashes first. No column names a person or a report."""
    worst_first = crashes.assign(order=crashes["severity"].map(SEVERITIES.index))
    listed = worst_first.sort_values(["order", "year"], ascending=[True, False]).head(MOST_LISTED)
    layer = visit.results.crashes.loc[listed.index]

    def labels(name: str) -> pd.Series:
        return listed[name].map(ATTRIBUTES[name].values).astype("str")

    month = "-" + layer["month"].astype("str").str.zfill(2)
    noted = [
        "; ".join(ATTRIBUTES[name].label for name in _CIRCUMSTANCES if crash[name] == YES)
        for crash in listed[list(_CIRCUMSTANCES)].to_dict("records")
    ]
    directions = listed[["direction_1", "direction_2"]].where(lambda ways: ways != UNKNOWN)
    table = pd.DataFrame(
        {
            "Date": listed["year"].astype("str") + month.fillna(""),
            "Severity": listed["severity"].map(SEVERITY_LABELS),
            "Mode": listed["mode"].map(MODE_LABELS),
            "Type": labels("crash_type"),
            "Day": labels("weekday").str[:3],
            "Hour": listed["hour"].astype("str").str.zfill(2) + ":00",
            "Light": labels("light"),
            "Surface": labels("surface"),
            "Heading": directions["direction_1"] + (", " + directions["direction_2"]).fillna(""),
            "Also": pd.Series(noted, listed.index, dtype="str").where(lambda text: text != ""),
        }
    ).dropna(axis=1, how="all")
    narrow = {"Date": 90, "Day": 70, "Hour": 70, "Severity": 125, "Heading": 90, "Surface": 105}
    columns = [Column(name, name, width=narrow.get(name)) for name in table.columns]
    table = table.fillna(MISSING).assign(crash=listed.index)
    if layer["row"].notna().any():
        table["row"] = layer["row"]
        columns.append(Column("row", "Row in file", "rank", 100, "Its first row in the crash file"))
    height = min(360, 40 + 34 * len(table))
    grid = tables.grid(
        record.GRID,
        table,
        columns,
        label="Crashes",
        height=height,
        select="one" if visit.can_edit else None,
        row_id="crash",
    )
    cut = f"The worst {MOST_LISTED:,} of {len(crashes):,}. Downloads has them all."
    return kit.card(
        grid,
        kit.note(cut) if len(crashes) > MOST_LISTED else None,
        record.panel() if visit.can_edit else None,
        title="Crashes",
    )
