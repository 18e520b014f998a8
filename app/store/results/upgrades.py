"""Tell when this release ranks or prices a stored run otherwise than the release that made it."""

import numpy as np
import pandas as pd

from ....models.planning.ranking import score_corridors, score_intersections
from ....models.planning.results import Results
from ....models.schema.formatting import count, listing

_FIGURES = ["rank", "annual_cost"]


def ranked_figures(results: Results) -> pd.DataFrame:
    """Return the rank and the yearly cost of each corridor, and then of each intersection."""
    rule = results.settings.hin
    layers = (
        score_corridors(results, rule.mode, rule.method),
        score_intersections(results, rule.mode),
    )
    return pd.concat([layer[_FIGURES] for layer in layers], ignore_index=True)


def what_moved(then: pd.DataFrame, results: Results) -> str:
    """Return a sentence if `results`, under their run's own settings, are not as they were."""
    now = ranked_figures(results)
    moved = {
        "rank": (then["rank"] != now["rank"]).sum(),
        "cost": (~np.isclose(then["annual_cost"], now["annual_cost"], rtol=1e-4, atol=0.5)).sum(),
    }
    changes = [f"the {figure} of {count(n, 'place')}" for figure, n in moved.items() if n]
    if not changes:
        return ""
    return (
        f"The upgrade has already changed {listing(changes)}, so the pages, reports and downloads "
        "differ from those made before it, and from the study's results.gpkg."
    )
