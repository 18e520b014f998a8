"""What the shell says about a study's run: a banner, or a whole page while there are no results."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from ...models.schema.formatting import percent
from ..jobs import queue
from ..jobs.records import Job
from ..study.runs import WRITING_GEOPACKAGE
from . import kit
from .navigation import Page, Visit

RUN_AGAIN = "shell-run-again"


def latest_run(visit: Visit) -> Job | None:
    return queue.latest(visit.study, "analyze")


def _banner(kind: str, *children: Any) -> Component:
    return html.Div(list(children), className=f"sr-banner sr-{kind}")


def banner(visit: Visit, page: Page) -> Component | None:
    """Return the strip that says a run is going, or that the results are out of date."""
    if page.name == "run":
        return None
    study, job = visit.study, latest_run(visit)
    see_run = html.A("See the run", href=visit.href("run"))
    if job and job.active and job.stage != WRITING_GEOPACKAGE:
        shows_results = study.has_results and page.needs_results
        older = " The last run's results are shown until it ends." if shows_results else ""
        stage = f"{job.stage or 'Starting'}, {percent(job.fraction)}."
        said = [html.Strong("Running. "), stage]
        if job.state == "queued":
            said = [html.Strong("The run is waiting for its turn.")]
        text = html.Span([*said, older])
        return _banner("info", kit.progress_bar(job.fraction, "Progress of the run"), text, see_run)
    reasons = study.stale_reasons() if study.has_results else []
    again = html.Button("Run again", id=RUN_AGAIN, type="button") if visit.can_edit else None
    if not reasons:
        older_methods = study.methods_notice()
        return _banner("info", html.Span(older_methods), again) if older_methods else None
    failed = job is not None and job.state == "failed"
    text = html.Span(
        [
            html.Strong("These results are out of date. "),
            " ".join(reasons),
            " The last run failed." if failed else "",
        ]
    )
    return _banner("warning", kit.icon("warning"), text, see_run if failed else again)


def without_results(visit: Visit, page: Page) -> Component:
    """Return what stands in for a page that needs results."""
    job = latest_run(visit)
    if job and job.active:
        state = kit.working(
            "The analysis is running",
            "This page fills in when it ends. You can leave, and come back later.",
        )
    elif job and job.state == "failed":
        check = kit.link_button("Check the data", visit.href("data"))
        state = kit.failed(job.error or "", "The analysis failed", check)
    elif visit.study.settings.inputs.crashes and visit.study.settings.inputs.streets:
        run = kit.link_button("Go to Run", visit.href("run"), icon="run")
        state = kit.empty(
            "No results yet",
            "The files are in. Run the analysis to fill this page.",
            run,
            page.name,
        )
    else:
        add = kit.link_button("Add data", visit.href("data"), icon="upload")
        state = kit.empty(
            "No results yet",
            "Add crash records and a street file, then run the analysis.",
            add,
            page.name,
        )
    return kit.page(page.title, kit.card(state))
