"""A study's transit stops and routes, ranked. Their files can change with no new run."""

from collections.abc import Mapping

from ...models.intake.transit.stops import read_transit
from ...models.intake.transit.stops_data import Transit
from ...models.planning.results import Results
from ...models.planning.transit.ranking import NO_PEDESTRIAN_CRASHES, TransitRanking, rank_transit
from ...models.planning.transit.stop_projects import crossing_project, walk_project
from ...models.planning.trends import cost_model
from ...models.schema.cautions import shown_to
from ...models.schema.errors import InputError
from ...models.schema.inputs import Inputs
from ..store.study import Study
from ..store.views import A_FILE
from .filters import whole_study
from .readers import limited_for
from .saved_projects import change_plan


def _read(study: Study, inputs: Inputs) -> Transit | None:
    if not (inputs.stops or inputs.routes or inputs.ridership):
        return None
    streets = study.results().fit.segments.frame("geometry")
    transit = limited_for(study, read_transit, inputs, base=study.folder, near=streets)
    if transit is None or study.shows_personal:
        return transit
    cautions = shown_to(study.audience, transit.cautions)
    return Transit(A_FILE, transit.stops, transit.routes, transit.serves, cautions)


def study_transit(study: Study) -> Transit | None:
    """Return the study's stops and routes as read, or None if it has no such file."""

    def read() -> Transit | None:
        # Only the team's view says how the files are read.
        return _read(study, study.for_the_team().settings.inputs)

    return study.cached("transit", read)


def transit_ranking(study: Study, results: Results) -> TransitRanking | None:
    """Rank the study's stops and routes. `results` are those of `with_chosen_hin`."""
    transit = study_transit(study)
    if transit is None:
        return None
    if not results.observed("ped").any():
        raise InputError(NO_PEDESTRIAN_CRASHES, "Add crash records that include them.")
    key = ("transit-ranking", results.settings.hin.method)
    return study.cached(key, lambda: rank_transit(results, transit))


def ranking_of_run(study: Study, results: Results) -> TransitRanking | None:
    """Return the ranking that the run stored, if it still holds. It has no walks to draw."""
    layers, summary = results.transit_layers, results.summary.get("transit")
    if summary is None or not summary["annual_cost"] or layers.keys() != {"stops", "routes"}:
        return None
    run = study.last_run()
    # Of the network's settings, only the model that gives the costs matters.
    if run is None or run.fingerprint.changes(study.fingerprint(), ignoring=("name", "hin")):
        return None
    if summary["method"] != cost_model(results):
        return None
    return TransitRanking(layers["stops"], layers["routes"], {}, summary)


def add_stop_project(
    study: Study, ranking: TransitRanking, position: int, *, whole_walk: bool
) -> str:
    """Store a project at a stop's crossing, or on the streets of its walk. Return its id."""
    whole = whole_study(study)
    make = walk_project if whole_walk else crossing_project
    project = make(whole.results(), ranking, position)
    change_plan(whole, lambda plan: plan.with_projects(project))
    return project.id


def try_transit_files(study: Study, files: Mapping[str, object]) -> None:
    """Raise the error that these transit inputs would cause, before they are saved."""
    results = study.results()
    inputs = results.settings.inputs.model_copy(update=files)
    if transit := _read(study, inputs):
        rank_transit(results, transit)
