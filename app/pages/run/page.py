"""The Run page: start the analysis, watch it, and see how it ended."""

import time
from pathlib import PurePosixPath
from typing import Any

from dash import Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from ....models.schema.formatting import count, listing, number, percent, year_span
from ....models.schema.summary import cautions_in
from ...jobs import queue
from ...jobs.records import Job
from ...server.guard import callback, can
from ...store.runs import LAYERS_FILE, missing_inputs
from ...store.study import Study
from ...study.runs import WRITING_GEOPACKAGE
from ...ui import kit
from ...ui.navigation import Visit, page_href

BUSY_POLL_MS = 700
# A colleague, or another window, may start a run.
IDLE_POLL_MS = 5000


def layout(visit: Visit) -> Component:
    panel, start, cancel, interval, shown = _view(visit.study)
    return kit.page(
        "Run",
        kit.stack(*panel, id="run-panel"),
        dcc.Interval("run-poll", interval=interval),
        dcc.Store("run-shown", data=shown),
        dcc.Store("run-clicked"),
        lead="The analysis runs in the background. You can leave this page and come back.",
        actions=[
            kit.button("Cancel run", "run-cancel", "secondary", disabled=cancel),
            kit.button("Run analysis", "run-start", icon="run", disabled=start),
        ],
    )


@callback(
    Output("run-panel", "children"),
    Output("run-start", "disabled"),
    Output("run-cancel", "disabled"),
    Output("run-poll", "interval"),
    Output("run-shown", "data"),
    Input("run-poll", "n_intervals"),
    Input("run-clicked", "data"),
    State("run-shown", "data"),
    role="view",
    prevent_initial_call=True,
)
def refresh(study: Study, _tick: Any, _clicked: Any, shown: Any) -> Any:
    view = _view(study)
    # Drawing an unchanged panel again would take the keyboard's focus off its links.
    return no_update if view[-1] == shown and not shown["active"] else view


@callback(
    Output("run-clicked", "data"),
    Input("run-start", "n_clicks"),
    role="edit",
    prevent_initial_call=True,
)
def start(study: Study, clicks: int | None) -> Any:
    return queue.submit(study, "analyze").id if clicks else no_update


@callback(
    Output("run-clicked", "data", allow_duplicate=True),
    Input("run-cancel", "n_clicks"),
    State("run-shown", "data"),
    role="edit",
    prevent_initial_call=True,
)
def cancel(study: Study, clicks: int | None, shown: dict[str, Any]) -> Any:
    """Cancel the run that the user was looking at, and never a later one."""
    return queue.cancel(study, shown["job"]).ended if clicks else no_update


def _view(study: Study) -> tuple[list[Any], bool, bool, int, dict[str, Any]]:
    """Return the panel, whether Run and Cancel are disabled, the poll's pace, and a digest."""
    job = queue.latest(study, "analyze")
    settings, revision = study.read_settings()
    active, may_edit = bool(job and job.active), can(study, "edit")
    missing = missing_inputs(settings)
    if job and job.active:
        panel = [_progress(job), _outcome(study) if job.stage == WRITING_GEOPACKAGE else None]
    else:
        panel = [_ending(study, job), _outcome(study) if study.has_results else None]
    if missing:
        add = kit.link_button("Add data", page_href(study.id, "data"), icon="upload")
        text = f"This study still needs {listing(missing)}."
        panel.append(kit.card(kit.empty("Nothing to run yet", text, add, "run")))
    else:
        panel.append(_plan(study))
    shown = {"job": job and job.id, "active": active, "state": revision + study.fit_key}
    pace = BUSY_POLL_MS if active else IDLE_POLL_MS
    return panel, active or bool(missing) or not may_edit, not (active and may_edit), pace, shown


def _progress(job: Job) -> Component:
    waiting = "Starting" if job.state == "running" else "Waiting for its turn"
    *finished, current = job.stages or [waiting]
    stages = [html.Li([kit.icon("check"), stage]) for stage in finished]
    stages.append(
        html.Li([html.Span(className="run-spinner"), current], **kit.aria(current="step"))
    )
    minutes, seconds = divmod(max(int(time.time() - (job.started or job.submitted)), 0), 60)
    return kit.card(
        kit.progress_bar(job.fraction, "Progress of the run"),
        kit.note(f"{percent(job.fraction)} done, after {minutes}:{seconds:02d}"),
        html.Ol(stages, className="run-stages"),
        title="The analysis is running",
    )


def _ending(study: Study, job: Job | None) -> Component | None:
    """Explain a run that gave no results, unless a later one, from the command line, did."""
    finished = study.finished
    if job and job.stage == WRITING_GEOPACKAGE and not (study.folder / LAYERS_FILE).exists():
        why = job.error or "The run was stopped before it had written results.gpkg."
        return kit.notice(f"{why} The pages and the downloads do not need that file.", "warning")
    if job is None or (finished and finished.timestamp() > job.submitted):
        return None
    kept = " The results below are from the run before." if study.has_results else ""
    if job.state == "failed":
        check = kit.link_button("Check the data", page_href(study.id, "data"), "secondary")
        return kit.notice(f"{job.error}{kept}", "error", "The analysis failed", check)
    return kit.notice(f"The run was cancelled.{kept}") if job.state == "cancelled" else None


def _outcome(study: Study) -> Component | None:
    summary, older_methods = study.summary(), study.methods_notice()
    if summary is None:
        return None
    crashes = summary["crashes"]
    years = year_span([int(year) for year in summary["exposure"]])
    left_out = sorted(crashes["excluded"].items(), key=lambda item: -item[1])
    reasons = kit.facts({why[:1].upper() + why[1:]: f"{n:,}" for why, n in left_out})
    missed = count(crashes["read"] - crashes["used"], "crash")
    return kit.card(
        kit.notices(study.stale_reasons(), title="These results are out of date"),
        kit.notice(older_methods) if older_methods else None,
        kit.headline(
            f"{crashes['used']:,} of {count(crashes['read'], 'crash')} were placed on "
            f"{number(summary['miles'])} miles of street.",
            f"The results cover {years}.",
        ),
        kit.row(kit.link_button("See the map", page_href(study.id, "map"), icon="map")),
        kit.folded(f"Why {missed} could not be used", reasons, open=True) if left_out else None,
        kit.cautions(cautions_in(summary)),
    )


def _plan(study: Study) -> Component:
    settings = study.settings
    inputs = settings.inputs

    def names(*sources: Any) -> str:
        paths = [source.path for source in sources if source]
        if paths and not study.shows_personal:
            return count(len(set(paths)), "file")
        return listing([PurePosixPath(path).name for path in paths]) or "None"

    plan = {
        "Crash records": names(*inputs.crashes),
        "Streets": names(inputs.streets),
        "Boundary": names(inputs.boundary),
        "Zones": names(inputs.zones),
        "Years": year_span(settings.years) if settings.years else "Those in the crash records",
    }
    links = [
        kit.link_button(f"Change the {page}", page_href(study.id, page), "quiet")
        for page in ("data", "settings")
    ]
    title = "What the next run will use" if study.has_results else "What the run will use"
    return kit.card(kit.facts(plan), title=title, actions=links if can(study, "edit") else [])
