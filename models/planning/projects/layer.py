"""The library's way from a layer of projects to their benefits and a funded programme."""

import geopandas as gpd
import pandas as pd

from ...schema.errors import InputError
from ...schema.results import Fitted
from .appraisal import Appraiser
from .importing import read_projects
from .plan import Budget, Plan
from .programme import fund
from .programme_tables import full_project_table


def appraise_projects(
    results: Fitted,
    projects: gpd.GeoDataFrame,
    *,
    budget: float | None = None,
    street_confirmed: bool = False,
) -> pd.DataFrame:
    """Return each project's benefit, cost and ratio, and whether `budget` dollars fund it.

    The rows keep the index of `projects`. Each is valued as if it stood alone, while the choice
    within the budget has the greatest net present value, with each crash counted once.
    `street_confirmed` vouches that streets of no known
    type are of the type that their treatments were measured on.
    """
    if projects.crs is None:
        raise InputError("The projects have no coordinate system.", "Give them one with set_crs.")
    found, _, faults = read_projects(results, projects, Plan().catalogue)
    if faults:
        raise InputError(f"The projects cannot all be read. {' '.join(faults)}")
    if street_confirmed:
        found = [
            project.changed(
                treatments=[t.changed(street_confirmed=True) for t in project.treatments]
            )
            for project in found
        ]
    appraiser = Appraiser(results)
    appraisals = appraiser.appraise_all(found)
    for appraisal in appraisals:
        if appraisal.conflicts:
            raise InputError(
                f"{appraisal.project.name} can have only one of {appraisal.conflicts[0]}.",
                "Make them two projects, and the budget will choose.",
            )
    programme = None
    if budget is not None and appraisals:
        programme = fund(appraiser.cells, appraisals, Budget.parse({"dollars": budget}))
    table = full_project_table(appraisals, programme)
    return table.drop(columns="project_id").set_axis(projects.index)
