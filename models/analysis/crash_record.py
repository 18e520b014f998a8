"""A study's crashes on its streets: all that the models and the results need of the inputs."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import geopandas as gpd
import numpy as np

from ..intake.streets.matching import forget_names
from ..intake.study_data import StudyData
from ..network.assignment import Assignment, assign_crashes, home_lines
from ..network.build import Network
from ..network.missing_roads import missing_road_cautions, missing_roads
from ..network.unstated import complete_lines
from ..network.zoning import zone_segments
from ..risk.severity.breaks import coding_breaks
from ..risk.severity.levels import held_levels
from ..risk.trend import Outlook, outlook
from ..schema.cautions import Caution
from ..schema.columns import Columns
from ..schema.dictionary import HOME_LINE, fit_layer
from ..schema.inputs import Inputs
from ..schema.named_array import BY_SEVERITY, NamedArray
from ..schema.settings import Settings
from ..schema.summary import MissingRoad, RowAccount, row_account
from .crash_layer import crash_layer, data_cautions


@dataclass(frozen=True, eq=False)
class CrashRecord:
    """It takes the place of StudyData, so that a state's inputs need not fit beside its models."""

    crashes: Columns
    streets: Columns
    crash_rows: RowAccount
    street_rows: RowAccount
    missing_roads: list[MissingRoad]
    # The user's zones or a grid, and the position there of each segment's zone.
    zones: gpd.GeoDataFrame
    zone: np.ndarray
    boundary: gpd.GeoDataFrame | None
    exposure: dict[int, float]
    inputs: Inputs
    assignment: Assignment
    # Crashes by mode, segment and severity.
    observed: NamedArray
    outlook: Outlook
    cautions: list[Caution]

    @property
    def years(self) -> float:
        """The length of the record."""
        return sum(self.exposure.values())


def put_on_streets(network: Network, data: StudyData, settings: Settings) -> CrashRecord:
    """Assign the crashes. Raises InputError if none is on a street."""
    # GEOS, numpy and scipy release the interpreter, so independent steps share the cores.
    with ThreadPoolExecutor(1) as pool:
        assigning = pool.submit(assign_crashes, network, data.crashes, settings.network)
        streets = fit_layer("streets", complete_lines(data.streets))
        zones, zone = zone_segments(network, data.zones)
    forget_names()
    assignment = assigning.result()
    crashes = crash_layer(data, assignment, settings)
    observed = NamedArray(BY_SEVERITY, assignment.on_segments(len(network.segments)))
    lacking = missing_roads(crashes)
    ahead = outlook(crashes, data.exposure, network.column("corridor_id"))
    return CrashRecord(
        crashes=Columns.of(
            crashes.assign(**{HOME_LINE: home_lines(crashes, streets, network.overlaps)})
        ),
        streets=streets,
        crash_rows=row_account(crashes["status"]),
        street_rows=row_account(data.streets["status"]),
        missing_roads=lacking,
        zones=zones,
        zone=zone,
        boundary=data.boundary,
        exposure=data.exposure,
        inputs=data.inputs,
        assignment=assignment,
        observed=observed,
        outlook=ahead,
        cautions=[
            *data.cautions,
            *missing_road_cautions(lacking, round(observed.total())),
            *data_cautions(crashes, network, settings, held_levels(observed)),
            *coding_breaks(crashes),
            *ahead.cautions,
        ],
    )
