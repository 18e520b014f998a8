"""What one project avoids, what that is worth, and what it costs.

The benefit-cost ratio is the present value of the crashes avoided over the service life, divided
by construction plus the present value of upkeep. Construction is paid at once, and benefits and
upkeep fall at the end of each year.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np
import pandas as pd
import shapely

from ...diagnosis.catalogue.countermeasure import Case
from ...diagnosis.catalogue.published import why_exclusive
from ...risk.costs import present_value
from ...schema.array_tools import ratio
from ...schema.formatting import dollars, listing, percent
from ...schema.named_array import BY_SEVERITY, NamedArray
from ...schema.results import Fitted
from ...schema.vocabulary import MODES, SEVERITIES
from .cells import Cells, Range
from .combining import MOST_FACTORS, avoided_share, credited, parts
from .placeholders import placeholder_cost
from .plan import Project
from .reach import Reach, find_reach
from .sites import locate, size_text, to_local

SEVERE = np.isin(SEVERITIES, ["K", "A"]).astype(float)
UNKNOWN = Range(math.nan, math.nan, math.nan)
# A site that changes by more than this between runs is pointed out.
_SIZE_TOLERANCE = 0.05
# So is one that has this share of its crashes on the streets that it meets.
_LEAST_CROSSING_SHARE = 0.1


class Appraisal:
    """A project on one run's results. A figure that waits on an entry is NaN."""

    def __init__(self, study_cells: Cells, project: Project, ids: np.ndarray) -> None:
        self.study_cells, self.project, self.ids = study_cells, project, ids
        self.results = study_cells.results
        self.kind = project.site.kind
        self.cells = study_cells.of(self.kind, ids)
        self.expected = study_cells.expected[:, self.cells]
        self.prices = np.array(self.results.settings.costs.per_crash.ordered())
        self.reaches = [
            find_reach(study_cells, t, self.kind, ids, self.cells) for t in project.treatments
        ]
        self.effects = [reach.effect for reach in self.reaches]
        self.conflicts = [
            conflict
            for first, second in combinations(self.reaches, 2)
            if (conflict := _conflict(first, second))
        ]
        waiting = self.conflicts or any(reach.missing for reach in self.reaches)
        self.answered = bool(len(ids) and self.reaches) and not waiting
        # Crashes a year, by mode and severity.
        avoided = (self.expected * avoided_share(self.effects, self.expected.shape)).sum(axis=1)
        self.avoided = avoided if self.answered else avoided * math.nan
        self.yearly_benefit = float(self.avoided.sum(axis=0) @ self.prices)
        self.life_years = project.life_years or math.nan
        self.life_factor = self.worth(project.life_years) if project.life_years else math.nan
        self.present_benefit = self.yearly_benefit * self.life_factor
        costs = np.array([project.construction_cost, project.yearly_upkeep], dtype=float)
        self.present_cost = float(costs[0] + costs[1] * self.life_factor)
        self.ratio = self.present_benefit / self.present_cost
        self.net_value = self.present_benefit - self.present_cost

    def worth(self, years: int) -> float:
        """The present value of a dollar a year."""
        rate = self.results.settings.costs.discount_rate
        return float(present_value(1.0, rate=rate, years=years))

    @cached_property
    def size(self) -> float:
        """Miles, or the number of intersections, in this run."""
        if self.kind == "intersections":
            return len(self.ids)
        return float(self.results.fit.segments["miles"].to_numpy()[self.ids].sum())

    @cached_property
    def treated_cells(self) -> np.ndarray:
        """Those of its cells where a treatment acts on some crashes."""
        touched = np.zeros(self.expected.shape, dtype=bool)
        for effect in self.effects:
            touched |= effect.touches
        return self.cells[NamedArray(BY_SEVERITY, touched).per("site") > 0]

    @cached_property
    def geometry(self) -> shapely.Geometry:
        """The site, in the results' CRS."""
        return to_local(self.results, shapely.from_wkt(self.project.site.wkt))

    @cached_property
    def missing(self) -> list[str]:
        """What must still be entered before the project can be funded."""
        project = self.project
        wanted = {
            "a site on today's streets": not len(self.ids),
            "a treatment": not project.treatments,
            **{f"only one of {conflict}": True for conflict in self.conflicts},
            **{need: True for reach in self.reaches for need in reach.missing},
            "the construction cost": project.construction_cost is None,
            "the upkeep": project.yearly_upkeep is None,
            "the service life": project.life_years is None,
        }
        return [need for need, absent in wanted.items() if absent]

    @cached_property
    def cautions(self) -> list[str]:
        site, found = self.project.site, []
        if abs(self.size / site.size - 1) > _SIZE_TOLERANCE:
            found.append(
                f"The site was {size_text(self.kind, site.size)} when it was chosen, and is"
                f" {size_text(self.kind, self.size)} in the latest run. Check it on the map."
            )
        if self.kind == "intersections":
            expected = self.results.fit.output.intersection.expected.at(self.ids)
            ranked = float(expected.per("severity") @ self.prices)
            if (counted := self.expected.sum(axis=(0, 1)) @ self.prices) < 0.98 * ranked:
                found.append(
                    f"The intersection ranking expects {dollars(ranked)} a year here. This project"
                    f" counts {dollars(counted)}, so as not to exceed what its streets hold."
                )
        measures = [treatment.countermeasure for treatment in self.project.treatments]
        if self.best_cases:
            found.append(
                f"The source gives the best case for {listing(self.best_cases)}: expect less."
            )
        if unsure := [f"“{m.name}”" for m in measures if m.cmf < 1 <= m.factor("weakest")]:
            found.append(f"The range of {listing(unsure)} includes no change: it may not work.")
        found += self._combining_cautions() + self._crossing_cautions()
        found += [caution for reach in self.reaches for caution in reach.cautions]
        if self.has_placeholder_cost:
            upkeep = "" if self.project.yearly_upkeep else ", with no upkeep"
            found.append(f"The cost is the catalogue's placeholder{upkeep}: get an estimate.")
        return found

    @cached_property
    def best_cases(self) -> list[str]:
        """The quoted names of the treatments at work here whose source says "up to"."""
        measures = (reach.treatment.countermeasure for reach in self.reaches if reach.crashes)
        return [f"“{measure.name}”" for measure in measures if measure.best_case]

    @property
    def has_placeholder_cost(self) -> bool:
        cost = self.project.construction_cost
        return cost is not None and cost == placeholder_cost(self.project)

    def _crossing_cautions(self) -> list[str]:
        crossing = self.study_cells.on_other_streets(self.kind, self.ids, self.cells)
        along = [
            f"“{effect.countermeasure.name}”"
            for effect in self.effects
            if effect.touches.any() and not effect.countermeasure.stands_at_intersections
        ]
        share = float(ratio(self.expected[:, crossing].sum(), self.expected.sum()))
        if not along or share < _LEAST_CROSSING_SHARE:
            return []
        return [
            f"{percent(share)} of the crashes here belong to the streets that it meets, at its"
            f" intersections. They are not credited to {listing(along)}."
        ]

    def _combining_cautions(self) -> list[str]:
        if self.conflicts or len(self.effects) < 2:
            return []
        passed_over, most = set(), 0
        for part in parts(self.effects):
            counted = credited(part.measures)
            passed_over |= {f"“{m.name}”" for m in part.measures if m not in counted}
            most = max(most, len(counted))
        found = []
        if passed_over:
            names = listing(sorted(passed_over))
            found.append(f"Where another does the job of {names}, only the strongest counts.")
        if most > 1:
            limit = f", and only the strongest {MOST_FACTORS} count" if most > MOST_FACTORS else ""
            found.append(
                "Some treatments act on the same crashes. Together they avoid fewer than their"
                f" factors multiplied would{limit}."
            )
        return found

    @cached_property
    def observed(self) -> np.ndarray:
        """Recorded crashes in the study years, by mode and severity."""
        crashes = self.results.used_crashes
        here = crashes["intersection_id"].isin(self.study_cells.intersection[self.cells])
        if self.kind == "streets":
            here |= crashes["segment_id"].isin(self.ids)
        table = pd.crosstab(crashes["mode"][here], crashes["severity"][here])
        return table.reindex(index=MODES, columns=SEVERITIES, fill_value=0).to_numpy(float)

    @cached_property
    def crashes(self) -> Range:
        """Expected crashes a year if nothing is done."""
        return self.study_cells.total(self.kind, self.cells, 1.0)

    @cached_property
    def severe_crashes(self) -> Range:
        return self.study_cells.total(self.kind, self.cells, SEVERE)

    @cached_property
    def doing_nothing(self) -> Range:
        """The present cost of those crashes over the study's horizon."""
        worth = self.worth(self.results.settings.costs.horizon_years)
        return self.study_cells.total(self.kind, self.cells, self.prices * worth)

    @cached_property
    def severe_avoided(self) -> Range:
        """Fatal and serious crashes avoided over the service life."""
        return self._avoided(SEVERE * self.life_years)

    @cached_property
    def benefit(self) -> Range:
        return self._avoided(self.prices * self.life_factor)

    @property
    def ratio_range(self) -> Range:
        return self.benefit.per(self.present_cost)

    def _avoided(self, weights: np.ndarray) -> Range:
        if not self.answered or np.isnan(weights).any():
            return UNKNOWN
        return widest(
            lambda case: self.study_cells.total(
                self.kind,
                self.cells,
                weights * avoided_share(self.effects, self.expected.shape, case),
            )
        )


def _conflict(first: Reach, second: Reach) -> str | None:
    """Name two treatments that exclude each other on some of the same streets, and say why."""
    one, other = first.treatment.countermeasure, second.treatment.countermeasure
    reason = why_exclusive(one, other)
    if reason and (first.could_be_in & second.could_be_in).any():
        return f"“{one.name}” and “{other.name}”, since {reason}"
    return None


def widest(total: Callable[[Case], Range]) -> Range:
    """Span from few crashes and the weakest factors to many crashes and the strongest."""
    return Range(total("central").mean, total("weakest").low, total("strongest").high)


class Appraiser:
    """Appraises projects on one set of results, and remembers the recent ones."""

    def __init__(self, results: Fitted) -> None:
        self.cells = Cells(results)
        locator = lru_cache(4096)(lambda site: locate(results, site))
        self.appraise: Callable[..., Appraisal] = lru_cache(4096)(
            lambda project: Appraisal(self.cells, project, locator(project.site))
        )

    def appraise_all(self, projects: Sequence[Project]) -> list[Appraisal]:
        return [self.appraise(project) for project in projects]
