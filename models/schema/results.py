"""What a run found. planning/results.py works the finished layers out of it."""

from dataclasses import dataclass, field
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import sparse

from .area_shares import area_shares
from .columns import Columns
from .dictionary import HOME_LINE
from .filters import Subset
from .model_output import ModelOutput
from .named_array import BY_SEVERITY, NamedArray
from .settings import Settings
from .summary import RunFacts
from .vocabulary import FEWEST_IN_A_TOTAL, MODES, SEVERITIES, USED, Audience, Method, ModeOrAll


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """All that a run keeps. Its layers have the columns of FIT_COLUMNS, and no figure in dollars.

    Layers share one projected CRS in metres, and a row's position is its id. Segments are in order
    along each corridor, and a corridor's are adjacent rows. Ids hold for one run only: anything
    that is kept across runs must be kept as geometry.
    """

    segments: Columns
    corridors: Columns
    intersections: Columns
    streets: Columns
    crashes: Columns
    # The user's zones, or the grid that stood in for them.
    zones: gpd.GeoDataFrame
    boundary: gpd.GeoDataFrame | None
    # `crash` (position in crashes), `segment_id`, `share`: how the models count a crash that lies
    # between two streets. A used crash's shares sum to one.
    assignments: pd.DataFrame
    # `street` (position in streets), `segment_id`, `metres` of that street on that segment.
    overlaps: pd.DataFrame
    # `crash`, `segment_id`, `metres`: the nearest segment of every corridor in reach of a crash.
    # Format 1 did not keep it.
    nearby: pd.DataFrame | None
    output: ModelOutput

    @cached_property
    def recorded(self) -> NamedArray:
        """The used crashes by mode, segment and severity. Each counts whole, on its home street."""
        return self.counted_by("segment_id", len(self.segments))

    def counted_by(self, site: str, size: int) -> NamedArray:
        """Count the used crashes at each of the `size` values of one of their columns of ids."""
        crashes = self.crashes[["mode", "severity", site]][self.crashes["status"] == USED].dropna()
        mode = pd.Index(MODES).get_indexer(pd.Index(crashes["mode"]))
        severity = pd.Index(SEVERITIES).get_indexer(pd.Index(crashes["severity"]))
        counts = np.zeros((len(MODES), size, len(SEVERITIES)), np.float32)
        np.add.at(counts, (mode, crashes[site].to_numpy(int), severity), 1)
        return NamedArray(BY_SEVERITY, counts)

    @cached_property
    def zone_shares(self) -> sparse.csr_array:
        """The share of each segment in each of `zones`, and last outside them all."""
        return area_shares(self.segments.geometry.to_numpy(), self.zones.geometry.to_numpy())


@dataclass(frozen=True, eq=False, kw_only=True)
class Fitted:
    """A fit under some settings, and perhaps a filter: all that ranking it needs."""

    # The settings of its run, with every guess filled in, and today's prices.
    settings: Settings
    facts: RunFacts
    fit: Fit
    # The ranked `stops` and `routes` at the time of the run, which go into results.gpkg.
    transit_layers: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)
    # What a filter leaves, if there is one. It is never stored.
    subset: Subset | None = None
    # Whose view of the study this is.
    audience: Audience = Audience.TEAM
    # In a view for a viewer or the public: the crashes, with what they may get only as totals.
    for_totals: Columns | None = None

    @cached_property
    def crashes(self) -> gpd.GeoDataFrame:
        """Every crash that was read. To read only a few of its columns, use `fit.crashes`."""
        crashes = self.fit.crashes
        return crashes.frame(*(name for name in crashes.names if name != HOME_LINE))

    @property
    def used_crashes(self) -> gpd.GeoDataFrame:
        return self.crashes[self.crashes["status"] == USED]

    @property
    def crashes_to_total(self) -> Columns:
        """The crashes with exact positions, hours and so on. Add these up, and never list them."""
        return self.for_totals or self.fit.crashes

    @property
    def fewest_in_a_total(self) -> int:
        """The fewest crashes of which a total by hour, age or impairment may be given."""
        return 1 if self.audience is Audience.TEAM else FEWEST_IN_A_TOTAL

    def is_withheld(self, crashes: np.ndarray) -> np.ndarray:
        """Mark the places whose counts of crashes may not be given."""
        totals_only = self.subset is not None and self.subset.totals_only
        return totals_only & (crashes < FEWEST_IN_A_TOTAL)

    @property
    def within(self) -> np.ndarray:
        """Marks the segments that the filter keeps: all of them, if there is none."""
        return (
            np.ones(len(self.fit.segments), bool) if self.subset is None else self.subset.segments
        )

    @property
    def miles_within(self) -> np.ndarray:
        """Each segment's miles, or zero where the filter leaves it out."""
        return np.where(self.within, self.fit.segments["miles"].to_numpy(), 0)

    @property
    def highways(self) -> np.ndarray:
        """Marks the segments of freeways and their ramps."""
        marked = self.fit.segments["highway"].to_numpy(bool)
        # Format 1 marked none, so its classes must tell.
        if marked.any():
            return marked
        return (self.fit.segments["functional_class"] == "Expressway").to_numpy()

    @property
    def exposure(self) -> dict[int, float]:
        """For each year of the study, the share of it that the crash files cover."""
        return {int(year): share for year, share in self.facts["exposure"].items()}

    @property
    def years(self) -> float:
        """The length of the crash record, in years."""
        return sum(self.exposure.values())

    def observed(self, mode: ModeOrAll) -> NamedArray:
        """Crashes in the whole record, by site (a segment) and severity."""
        return self.fit.recorded.of(mode)

    def expected(self, mode: ModeOrAll, method: Method = "systemic") -> NamedArray:
        """Crashes a year, by site and severity. Windows have no model and give the past mean."""
        output = self.fit.output
        if method == "window":
            return output.observed.of(mode) / self.years
        return {"systemic": output.systemic, "network": output.network}[method].expected.of(mode)
