"""What intake hands to the analysis."""

from dataclasses import dataclass

import geopandas as gpd

from ..schema.cautions import Caution
from ..schema.inputs import Inputs


@dataclass(frozen=True)
class StudyData:
    """Clean inputs. Every layer is in one local projected CRS, in metres, with a RangeIndex.

    crashes: one row a crash, used or not. `crash_id`, `source` (file name), `row` (in that file),
        `year` and `month` (Int64, missing when not known), `mode` and `severity` (or "unknown"),
        `street` (the street that the record names, or missing), `status`, and a point or None.
        Optionally `route`, `cross_street`, `on_freeway`, `placed_by` and `doubt`.
        A row whose status is "used" has a point, a mode, a severity and a year of the study.
    streets: one row for each row of the user's file, with its line as it came, in 2D.
        `street_id`, `name` (or missing), `functional_class`, `status`, and optionally `owner`.
    lines: the used streets as single LineStrings of some length, clipped to the boundary.
        `street` (position in `streets`), `name`, `functional_class`, and as floats that are NaN
        when not known: `traffic` (vehicles a day), `speed` (mph), `lanes`, `oneway` (0 or 1).
        Optionally `other_names` (with semicolons between them), `owner`, `ramp`, and
        `from_milepost` and `to_milepost` at its first and last vertex.
    zones: `zone_id`, `zone_name`, any of `ped_prior`, `bike_prior` and `mv_prior` (fatal crashes
        a year), then the user's other columns.
    exposure: for each year of the study, the share of it that the crash files cover.
    inputs: the sources with every guess filled in, which repeat this reading exactly.
    """

    crashes: gpd.GeoDataFrame
    streets: gpd.GeoDataFrame
    lines: gpd.GeoDataFrame
    zones: gpd.GeoDataFrame | None
    boundary: gpd.GeoDataFrame | None
    exposure: dict[int, float]
    cautions: list[Caution]
    inputs: Inputs
