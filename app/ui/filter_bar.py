"""The filter's button, its strip under the header, and its dialog."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, html
from dash.development.base_component import Component

from ...models.schema.errors import StreetRiskError
from ...models.schema.filters import COLUMN, ROADS, TOPICS, Filter, Term
from ..server.guard import callback
from ..store.study import Study
from ..study.filters import (
    Choice,
    column_choices,
    column_headings,
    filter_of,
    topic_choices,
    with_filter,
)
from . import kit
from .navigation import Page, Visit

PRESETS = {
    "Pedestrians after dark": "mode=ped;light=dark",
    "Ran off the road": "roadway_departure=yes",
    "Motorcycles": "motorcycle=yes",
    "Children": "age_group=child",
}
_NO_ATTRIBUTES = (
    "The crash files give no crash type, light or hour that streetrisk can read. "
    "If they have such columns, choose them on the Data page."
)


def button(visit: Visit, page: Page | None) -> Component | None:
    if page is None or not page.filters or not visit.study.has_results:
        return None
    opener = kit.button("Filter", "filter-open", "secondary", "filter", size="xs")
    dialog = kit.dialog("filter-dialog", "Filter", html.Div(id="filter-form"), size="xl")
    return html.Div([opener, dialog], className="sr-filter-button")


def strip(visit: Visit, page: Page) -> Component | None:
    """Return the line that says what is shown, and how many crashes that leaves."""
    text = visit.query.get("filter")
    if not text or visit.opened is None or not visit.study.has_results:
        return None
    clear = html.A("Clear the filter", href=visit.href(page.name, **visit.query | {"filter": ""}))
    try:
        subset = visit.results.subset if page.filters else None
    except Exception:
        # The page has met the same fault, and reports it.
        return None
    if subset is None:
        said = [
            html.Strong("The filter does not apply here. "),
            f"This page is for all crashes and streets. {_kept(text)}",
        ]
    else:
        said = [
            html.Strong(f"{subset.filter.title}. "),
            " ".join([subset.account, *subset.cautions]),
        ]
    return html.Div(
        [kit.icon("filter"), html.Span(said), clear],
        className="sr-banner sr-info",
        id="filter-strip",
    )


def _kept(text: str) -> str:
    try:
        return f"“{Filter.parse(text).title}” is kept for the pages that filter."
    except StreetRiskError:
        return "The filter in the address cannot be read."


def _options(choices: list[Choice], chosen: tuple[str, ...] = ()) -> Any:
    """A value that was typed into the address stays on offer, or Apply would drop it."""
    labels = {value: value for value in chosen} | {c.value: c.label for c in choices}
    return [{"value": value, "label": label} for value, label in labels.items()]


def _field(name: str, label: str, choices: list[Choice], chosen: tuple[str, ...]) -> Component:
    return dmc.MultiSelect(
        id={"filter-term": name},
        label=label,
        data=_options(choices, chosen),
        value=list(chosen),
        placeholder="" if chosen else "Any",
        maxValues=1 if name == ROADS else len(choices) + len(chosen),
        clearable=True,
    )


def _presets(offered: dict[str, list[Choice]]) -> Component | None:
    def possible(term: Term) -> bool:
        return any(choice.value in term.values for choice in offered.get(term.name, []))

    buttons = [
        kit.button(label, {"filter-preset": text}, "secondary", size="xs")
        for label, text in PRESETS.items()
        if all(map(possible, Filter.parse(text).terms))
    ]
    return kit.row(*buttons) if buttons else None


@callback(
    Output("filter-dialog", "opened"),
    Output("filter-form", "children"),
    Input("filter-open", "n_clicks"),
    role="view",
    prevent_initial_call=True,
)
def open_dialog(study: Study, _clicks: int) -> tuple[bool, Component]:
    kit.pressed()
    chosen, offered = filter_of(study), topic_choices(study)
    fields = [
        _field(name, topic.label, offered.get(name, []), chosen.values(name))
        for name, topic in TOPICS.items()
        if name in offered or chosen.values(name)
    ]
    fields += [
        _field(term.name, term.heading, column_choices(study, term.heading), term.values)
        for term in chosen.terms
        if term.heading
    ]
    used = {term.heading for term in chosen.terms}
    headings = [heading for heading in column_headings(study) if heading not in used]
    other = dmc.Select(
        id="filter-column",
        label="Any other column of the crash file",
        data=headings,
        placeholder="Choose a column",
        searchable=True,
        clearable=True,
    )
    has_attributes = offered.keys() & {"crash_type", "light", "hour"}
    return True, kit.stack(
        _presets(offered),
        kit.columns(*fields, min_width=210),
        None if has_attributes else kit.note(_NO_ATTRIBUTES),
        kit.columns(other, html.Div(id="filter-column-values"), min_width=210)
        if headings
        else None,
        kit.row(
            kit.button("Apply", "filter-apply"),
            kit.note("A crash must fit every box that is filled in. No crash changes its street."),
        ),
    )


@callback(
    Output("filter-column-values", "children"),
    Input("filter-column", "value"),
    role="view",
    prevent_initial_call=True,
)
def offer_values(study: Study, heading: str | None) -> Component | None:
    if not heading:
        return None
    try:
        return _field(COLUMN + heading, "Its values", column_choices(study, heading), ())
    except StreetRiskError as error:
        return kit.notice(str(error), "warning")


@callback(
    Input("filter-apply", "n_clicks"),
    Input({"filter-preset": ALL}, "n_clicks"),
    State({"filter-term": ALL}, "id"),
    State({"filter-term": ALL}, "value"),
    role="view",
    prevent_initial_call=True,
)
def apply(
    study: Study, _clicks: int, _presets: Any, ids: list[dict[str, str]], values: list[list[str]]
) -> None:
    pressed = kit.pressed()
    fields = zip(ids, values, strict=True)
    chosen = Filter.of(Term.of(id["filter-term"], given) for id, given in fields if given)
    if isinstance(pressed, dict):
        # A preset is of crashes, and leaves the choice of streets alone.
        streets = [term for term in chosen.terms if term not in chosen.crash_terms]
        chosen = Filter.of([*Filter.parse(pressed["filter-preset"]).terms, *streets])
    # A filter that cannot be used is refused here, while the dialog is still open.
    with_filter(study, chosen).results()
    kit.reload_with(filter=chosen.text or None)
