"""The treatments of the open project, and the questions that they raise."""

from collections.abc import Callable
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, html, set_props
from dash.development.base_component import Component

from ....models.diagnosis.catalogue.countermeasure import Countermeasure
from ....models.diagnosis.catalogue.published import citation
from ....models.evaluation.local_factors import local_countermeasure
from ....models.planning.projects.appraisal import Appraisal
from ....models.planning.projects.plan import MOST_TREATMENTS, MOST_UNITS, Plan, Project, Treatment
from ....models.planning.projects.reach import Reach
from ....models.planning.projects.sites import size_text
from ....models.schema.errors import InputError
from ....models.schema.formatting import percent
from ...server.guard import callback, notify
from ...store.study import Study
from ...study.evaluations import saved_evaluations
from ...study.saved_projects import appraiser, read_plan
from ...ui import kit
from ...ui.shown_values import require_shown
from . import frame
from .outcome import PROJECT, edit_project

_LIST, _ADD = "projects-treatments", "projects-add-treatment"


def _part(part: str, key: Any) -> dict[str, Any]:
    return {"projects": part, "key": key}


def local_measures(study: Study) -> dict[str, Countermeasure]:
    """Return the factors that the Evaluate page has measured in this study, by key."""
    measures = filter(None, map(local_countermeasure, saved_evaluations(study)))
    return {measure.key: measure for measure in measures}


def parts(study: Study, plan: Plan, appraisal: Appraisal, locked: bool) -> list[Component]:
    groups = {"Catalogue": plan.catalogue, "Measured in this study": local_measures(study)}
    choices: Any = [
        {"group": title, "items": [{"value": key, "label": m.name} for key, m in found.items()]}
        for title, found in groups.items()
        if found
    ]
    return [
        html.Div(_cards(appraisal, locked), id=_LIST, className="sr-stack"),
        dmc.Select(
            id=_ADD,
            data=choices,
            placeholder="Add a treatment",
            leftSection=kit.icon("plus"),
            disabled=locked,
            maxDropdownHeight=320,
            searchable=True,
            **kit.aria(label="Add a treatment"),
        ),
    ]


def _cards(appraisal: Appraisal, locked: bool = False) -> list[Component]:
    return [_card(reach, locked) for reach in appraisal.reaches]


def _card(reach: Reach, locked: bool) -> Component:
    treatment, measure = reach.treatment, reach.treatment.countermeasure
    remove = _part("remove", measure.key)
    top = [
        html.H3(measure.name),
        kit.help_tip(f"the source of {measure.name}", f"Source: {citation(measure)}."),
        kit.icon_button(f"Remove {measure.name}", remove, "trash", disabled=locked),
    ]
    about = f"Factor {measure.factor_text}. {measure.applies_to}."
    if measure.suits:
        about += f" It suits {measure.suits.lower()}."
    parts = [html.Div(top), kit.note(about)]
    if reach.street_question:
        box = _part("confirm", measure.key)
        ticked = treatment.street_confirmed
        parts.append(
            dmc.Checkbox(id=box, label=reach.street_question, checked=ticked, disabled=locked)
        )
    if reach.share_question:
        field, value = _part("share", measure.key), frame.as_percent(treatment.share)
        blank = percent(reach.recorded.share) if reach.recorded and reach.answers else "%"
        parts.append(
            kit.number_field(
                field, reach.share_question, value, "percent", placeholder=blank, readOnly=locked
            )
        )
    if reach.evidence:
        parts.append(kit.note(reach.evidence))
    if measure.covers_miles:
        label = f"How many? Each covers {size_text('streets', measure.covers_miles)}"
        field = _part("units", measure.key)
        parts.append(kit.number_field(field, label, treatment.units, readOnly=locked))
    return html.Div(parts, className="projects-treatment", key=measure.key)


def _edited(key: str, **changes: Any) -> Callable[[Project], Project]:
    """Return an edit that changes one treatment or, with no changes, removes it."""

    def edit(project: Project) -> Project:
        if changes and all(old.countermeasure.key != key for old in project.treatments):
            raise InputError("That treatment has been removed.", "Reload the page.")
        kept = [
            treatment.changed(**changes) if treatment.countermeasure.key == key else treatment
            for treatment in project.treatments
            if changes or treatment.countermeasure.key != key
        ]
        return project.changed(treatments=kept)

    return edit


def _with_entry(
    key: str, part: str, value: float | None, shown_values: list[str]
) -> Callable[[Project], Project]:
    def edit(project: Project) -> Project:
        for old in project.treatments:
            if old.countermeasure.key == key:
                stored = frame.as_percent(old.share) if part == "share" else old.units
                require_shown(shown_values, _part(part, key), stored)
        return _edited(key, **{part: value})(project)

    return edit


@callback(
    Output(_ADD, "value"),
    Input(_ADD, "value"),
    State(PROJECT, "data"),
    role="edit",
    prevent_initial_call=True,
    running=frame.SAVING,
)
def add_treatment(study: Study, key: str | None, project_id: str) -> None:
    measure = {**read_plan(study).catalogue, **local_measures(study)}.get(key or "")

    def add(project: Project) -> Project:
        if measure is None:
            raise InputError("That treatment has been deleted.", "Reload the page.")
        if any(treatment.countermeasure.key == key for treatment in project.treatments):
            return project
        if len(project.treatments) == MOST_TREATMENTS:
            raise InputError(
                f"A project takes at most {MOST_TREATMENTS} treatments.", "Remove one."
            )
        added = project.changed(treatments=[*project.treatments, Treatment(countermeasure=measure)])
        before, after = appraiser(study).appraise_all([project, added])
        if new := [conflict for conflict in after.conflicts if conflict not in before.conflicts]:
            raise InputError(
                f"A project can have only one of {new[0]}.",
                "To compare them, use “Copy as an alternative”.",
            )
        return added

    if not key:
        return
    try:
        set_props(_LIST, {"children": _cards(edit_project(study, project_id, add))})
    except InputError as error:
        # Raising would leave the refused treatment showing in the list, as if it had been added.
        notify(str(error))


@callback(
    Input(_part("remove", ALL), "n_clicks"),
    Input(_part("confirm", ALL), "checked"),
    Input(_part("share", ALL), "value"),
    Input(_part("units", ALL), "value"),
    State(PROJECT, "data"),
    frame.SHOWN_VALUES.state,
    role="edit",
    prevent_initial_call=True,
    running=frame.SAVING,
)
def change_treatment(
    study: Study,
    _remove: Any,
    _confirm: Any,
    _share: Any,
    _units: Any,
    project_id: str,
    shown_values: list[str],
) -> None:
    for field, value in frame.changed_fields():
        part, key = field["projects"], field["key"]
        if part == "remove" and value:
            set_props(_LIST, {"children": _cards(edit_project(study, project_id, _edited(key)))})
        elif part == "confirm":
            edit_project(study, project_id, _edited(key, street_confirmed=bool(value)))
        elif part == "units":
            value = kit.amount(field, value, "whole")
            valid = value in range(1, MOST_UNITS + 1)
            set_props(field, {"error": None if valid else f"Not saved. Enter 1 to {MOST_UNITS}."})
            if valid:
                edit_project(study, project_id, _with_entry(key, "units", value, shown_values))
        elif part == "share":
            share = frame.as_share(kit.amount(field, value, "percent"))
            valid = share is None or 0 <= share <= 1
            set_props(field, {"error": None if valid else "Not saved. Enter 0 to 100."})
            if valid:
                edit_project(study, project_id, _with_entry(key, "share", share, shown_values))
