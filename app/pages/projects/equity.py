"""Shares of people, streets, risk and spending among groups of zones."""

from typing import Any

import dash_mantine_components as dmc
import geopandas as gpd
import pandas as pd
import plotly.graph_objects as go
from dash import ALL, Input, Output, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate
from plotly.colors import sample_colorscale

from ....models.planning.projects.equity import (
    NO_VALUE,
    OUTSIDE,
    ZoneGroups,
    attributes,
    group_zones,
    guess_zoning,
)
from ....models.planning.projects.plan import Plan, Zoning
from ....models.planning.projects.programme_tables import (
    equity_headline,
    equity_measures,
    equity_table,
)
from ....models.schema.errors import InputError, StreetRiskError
from ...server.guard import callback
from ...server.upload_box import upload_box
from ...store.study import Study
from ...study import saved_projects
from ...study.saved_hins import with_chosen_hin
from ...study.wording import column_words
from ...ui import charts, kit, tables
from ...ui.mapping import maps
from ...ui.navigation import Visit
from ...ui.shown_values import require_shown
from ...ui.tables import Column
from . import frame

MAP = maps.Map("projects-equity")
_UPLOAD, _READ, _OWN = (f"projects-zones-{part}" for part in ("upload", "read", "own"))
_HELP = (
    "Crash cost, deaths and serious injuries are those expected by the systemic model. Spending is"
    " the construction cost of the funded projects. A street on a border counts half on each side."
    " Crashes are counted where they happen, which is not always where the people hurt live."
)


def _field(name: Any) -> dict[str, Any]:
    return {"projects": "zoning", "name": name}


def view(visit: Visit, plan: Plan) -> Component:
    study = visit.study
    upload = [
        upload_box(
            _UPLOAD,
            study,
            label="Drop a layer of zones",
            hint="Tracts, council districts or any other areas, with their attributes.",
        ),
        kit.loading(html.Div(id=_READ)),
    ]
    if plan.zoning and plan.zoning.path and visit.results.settings.inputs.zones:
        upload.append(
            kit.button("Use the study's zones", _OWN, "secondary", disabled=not visit.can_edit)
        )
    try:
        zoning = saved_projects.zoning_of(study, plan)
    except StreetRiskError as error:
        return frame.scrolling(visit, "equity", kit.card(kit.failed(error), *upload))
    if zoning is None:
        text = "Add zones to compare their shares of people, streets, risk and spending."
        state = kit.empty("Who lives with the risk?", text, icon="layers")
        return frame.scrolling(visit, "equity", kit.card(state, *upload))
    layer = kit.folded(f"Use a layer other than {saved_projects.zones_name(zoning)}", *upload)
    try:
        result = _result(study, plan, zoning)
    except StreetRiskError as error:
        result = [kit.card(kit.failed(error, "These zones cannot be compared"))]
    return frame.scrolling(visit, "equity", kit.card(_choices(visit, zoning), layer), *result)


def _shown(zoning: Zoning) -> dict[str, Any]:
    way = "fifths" if zoning.fifths else "values"
    return {"attribute": zoning.attribute, "fifths": way, "population": zoning.population}


def _choices(visit: Visit, zoning: Zoning) -> Component:
    zones = saved_projects.zone_layer(visit.study, zoning.path)
    columns = [] if zones is None else attributes(zones)
    look: dict[str, Any] = {"readOnly": not visit.can_edit}
    ways: Any = [{"value": "values", "label": "Each value"}, {"value": "fifths", "label": "Fifths"}]
    way = _shown(zoning)["fifths"]
    fields = [
        dmc.Select(
            id=_field("attribute"), label="Compare by", data=columns, value=zoning.attribute, **look
        ),
        dmc.Select(id=_field("fifths"), label="Group into", data=ways, value=way, **look),
        dmc.Select(
            id=_field("population"),
            label="Population column",
            data=columns,
            value=zoning.population,
            placeholder="None",
            allowDeselect=True,
            **look,
        ),
    ]
    return html.Div([*fields, frame.SHOWN_VALUES.store()], className="projects-rules")


def _result(study: Study, plan: Plan, zoning: Zoning) -> list[Any]:
    groups = saved_projects.zone_groups(study, plan)
    assert groups is not None
    programme, fault = saved_projects.programme_or_fault(study, plan)
    table = equity_table(with_chosen_hin(study), groups, programme)
    measures, colours = equity_measures(table), _colours(groups)
    columns = [Column("group", "Zones")]
    columns += [Column(key, title, "percent") for key, title in measures.items()]
    # The table is the key to the chart and the map, where a legend would hide the zones.
    keyed = [
        {**row, "group": kit.swatch(colours[row["group"]], row["group"])}
        for row in table.to_dict("records")
    ]
    zones = maps.overlay(
        "zones",
        gpd.GeoSeries(groups.shapes, crs=study.results().fit.segments.crs),
        tips=[groups.labels[group] for group in groups.of_zone],
        classes=groups.of_zone,
        palette=[(colours[label], "") for label in groups.labels[:-1]],
        size=0.5,
        fill=0.45,
    )
    layers = [maps.streets(study), zones]
    layers += frame.project_layers(programme.funded if programme else [], "Funded", "#d55e00")
    detail = "" if "spending" in table else "Fund some projects to compare spending too."
    return [
        kit.headline(equity_headline(table, column_words(zoning.attribute)), detail),
        kit.notices([*groups.notices, *filter(None, [fault])], "info"),
        kit.card(
            tables.simple(keyed, columns, label="Shares by group"), title="Shares", help=_HELP
        ),
        kit.columns(
            kit.card(_bars(table, measures, colours), title="Side by side"),
            kit.card(MAP.view(study, layers, label="Zones by group", height=360), title="Where"),
        ),
    ]


def _colours(groups: ZoneGroups) -> dict[str, str]:
    valued = [label for label in groups.labels if label not in (NO_VALUE, OUTSIDE)]
    steps = [0.2 + 0.65 * i / max(len(valued) - 1, 1) for i in range(len(valued))]
    shades = [str(shade) for shade in sample_colorscale("Viridis", steps)]
    return {**dict(zip(valued, shades, strict=True)), NO_VALUE: "#98a2ae", OUTSIDE: "#d5dae2"}


def _bars(table: pd.DataFrame, measures: dict[str, str], colours: dict[str, str]) -> Component:
    bars = [
        go.Bar(
            x=[row[key] for key in measures],
            y=list(measures.values()),
            orientation="h",
            name=charts.text(row["group"]),
            marker={"color": colours[row["group"]], "line": {"color": "white", "width": 1}},
            hovertemplate=f"{charts.text(row['group'])}: %{{x:.0%}}<extra></extra>",
        )
        for row in table.to_dict("records")
    ]
    figure = charts.figure(*bars, x_format="percent", barmode="stack", showlegend=False)
    figure.update_yaxes(autorange="reversed", ticklabelstandoff=6)
    return charts.graph(figure, "The table's shares, as stacked bars", height=360)


def _save(study: Study, zoning: Zoning | None) -> None:
    def edit(plan: Plan) -> Plan:
        old = plan.zoning
        same = old and zoning and old.changed(population=zoning.population) == zoning
        # "Yes" in one layer or column is not "Yes" in another, so the zones must be chosen again.
        budget = plan.budget if same else plan.budget.changed(reserved_groups=())
        if budget != plan.budget:
            kit.toast("Choose the reserved zones again, under Budget.", "warning")
        return plan.model_copy(update={"zoning": zoning, "budget": budget})

    saved_projects.change_plan(study, edit)
    kit.reload_page()


@callback(
    Input(_field(ALL), "value"), frame.SHOWN_VALUES.state, role="edit", prevent_initial_call=True
)
def change_zoning(study: Study, _values: Any, shown_values: list[str]) -> None:
    zoning = saved_projects.zoning_of(study, saved_projects.read_plan(study))
    zones = zoning and saved_projects.zone_layer(study, zoning.path)
    if zoning is None or zones is None:
        raise InputError("The zones have been removed.", "Reload the page.")
    stored = _shown(zoning)
    for field, value in frame.changed_fields():
        require_shown(shown_values, field, stored[field["name"]])
        change = {field["name"]: value == "fifths" if field["name"] == "fifths" else value}
        if "attribute" in change:
            change["fifths"] = guess_zoning(zones, attribute=value).fifths
        zoning = zoning.changed(**change)
    _save(study, zoning)


@callback(Output(_READ, "children"), Input(_UPLOAD, "data"), role="edit", prevent_initial_call=True)
def use_upload(study: Study, drop: Any) -> Component | None:
    if not drop:
        raise PreventUpdate
    try:
        path = frame.layer_of(study, drop)
        zones = saved_projects.zone_layer(study, path)
        assert zones is not None
        # Only the shapes are checked here. A poor guess at the columns can be changed on the page.
        group_zones(
            zones.assign(any="zone"), Zoning(attribute="any"), study.results().fit.segments.geometry
        )
        _save(study, guess_zoning(zones, path=path))
    except StreetRiskError as error:
        return kit.notice(str(error), "error", "The layer was not used")
    return None


@callback(Input(_OWN, "n_clicks"), role="edit", prevent_initial_call=True)
def use_own_zones(study: Study, clicks: int) -> None:
    if clicks:
        _save(study, None)
