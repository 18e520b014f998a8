"""What a viewer or the public may hold of a study's results."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ....models.planning.results import Results
from ....models.schema.columns import Columns
from ....models.schema.corrections import without_reason
from ....models.schema.crash_attributes import ONLY_IN_TOTALS
from ....models.schema.dictionary import HOME_LINE
from ....models.schema.vocabulary import FEWEST_IN_A_TOTAL, PUBLIC_GRID_M, UNKNOWN, USED, Audience
from ..errors import RefusedError
from ..views import settings_view, summary_view

# Every other column of the `crashes` layer is there, but empty.
CRASH_COLUMNS = (
    *("year", "mode", "severity", "people_killed", "people_seriously_injured"),
    *("crash_type", "light", "surface", "motorcycle", "speeding", "left_turn"),
    *("roadway_departure", "direction_1", "direction_2"),
    *("placed_by", "doubt", "segment_id", "intersection_id"),
)
TOO_FEW = (
    f"Fewer than {FEWEST_IN_A_TOTAL} crashes fit this filter, so to say any more of them could "
    "single people out. Widen the filter."
)


def results_view(results: Results, audience: Audience) -> Results:
    """Return results whose crashes are in an order that tells nothing of their files."""
    if audience is Audience.TEAM:
        return results
    whole = results.fit.crashes.frame()
    shapes = whole.geometry.to_numpy()
    x, y = (np.round(along(shapes) / PUBLIC_GRID_M) for along in (shapely.get_x, shapely.get_y))
    facts = (pd.factorize(whole[name], sort=True)[0] for name in ("severity", "mode", "year"))
    order = np.lexsort((*facts, y, x))
    whole = whole.take(order).reset_index(drop=True)
    if audience is Audience.PUBLIC:
        grid = shapely.points(x[order] * PUBLIC_GRID_M, y[order] * PUBLIC_GRID_M)
        shapes = np.where(np.isnan(x[order]), np.array(None), np.asarray(grid))
    else:
        shapes = shapes[order]
    crashes = Columns.of(_listed_columns(whole, shapes))
    in_totals = {name: whole[name] for name in (*ONLY_IN_TOTALS, "geometry")}
    new_row = np.argsort(order)

    def renumbered(table: pd.DataFrame) -> pd.DataFrame:
        table = table.assign(crash=new_row[table["crash"]])
        return table.sort_values("crash", kind="stable", ignore_index=True)

    fit = replace(
        results.fit,
        crashes=crashes,
        assignments=renumbered(results.fit.assignments),
        nearby=None if results.fit.nearby is None else renumbered(results.fit.nearby),
    )
    view = replace(
        results,
        settings=settings_view(results.settings),
        facts=summary_view(results.facts, audience),
        fit=fit,
        audience=audience,
        for_totals=crashes.with_columns(in_totals),
    )
    if results.subset is not None and results.subset.filter.is_personal:
        return _without_places(view)
    return view


def _listed_columns(whole: gpd.GeoDataFrame, shapes: np.ndarray) -> gpd.GeoDataFrame:
    def empty(name: str) -> pd.Series:
        if name in ("weekday", "age_group", "impairment"):
            return pd.Series(UNKNOWN, whole.index, dtype="str")
        return pd.Series(None, whole.index, dtype="str" if whole[name].dtype == "str" else "Int64")

    columns = {
        name: whole[name] if name in (*CRASH_COLUMNS, HOME_LINE) else empty(name)
        for name in whole.columns.drop("geometry")
    }
    statuses = {status: without_reason(status) for status in whole["status"].unique()}
    columns["status"] = whole["status"].map(statuses)
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=whole.crs)


def _without_places(view: Results) -> Results:
    """To fit a filter by hour, age or impairment is itself a detail of a crash."""

    assert view.subset is not None
    if (view.crashes["status"] == USED).sum() < FEWEST_IN_A_TOTAL:
        raise RefusedError(TOO_FEW)
    subset = replace(view.subset, filter=view.subset.filter.without_cells(), totals_only=True)
    nowhere = gpd.GeoSeries(np.full(len(view.crashes), None), crs=view.crashes.crs)
    crashes = view.fit.crashes.with_columns({"geometry": nowhere})
    return replace(view, fit=replace(view.fit, crashes=crashes), subset=subset)
