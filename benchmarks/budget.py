"""Time the funding of many candidate projects: python benchmarks/budget.py [CANDIDATES]"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from streetrisk.models.analysis.whole import analyze
from streetrisk.models.diagnosis.catalogue.countermeasure import Countermeasure
from streetrisk.models.planning.projects.appraisal import Appraiser
from streetrisk.models.planning.projects.equity import group_zones
from streetrisk.models.planning.projects.plan import Budget, Project, Treatment, Zoning
from streetrisk.models.planning.projects.programme import fund
from streetrisk.models.planning.projects.sites import intersection_site, street_site
from streetrisk.models.planning.results import Results
from streetrisk.models.risk.totals import segment_scores
from streetrisk.models.sample.city import make_city


def candidates(results: Results, total: int) -> list[Project]:
    """Return risky half-miles and intersections, which overlap, with made-up costs and factors."""
    rng = np.random.default_rng(1)
    corridor = results.segments["corridor_id"].to_numpy()
    stretch = corridor * len(corridor) + np.arange(len(corridor)) // 5
    worst = list(dict.fromkeys(stretch[np.argsort(-segment_scores(results, "all"))]))
    sites = [street_site(results, np.flatnonzero(stretch == s)) for s in worst[: 2 * total // 5]]
    crossings = results.intersections["score"].nlargest(2 * total // 5).index
    sites += [intersection_site(results, [crossing]) for crossing in crossings]
    # The last fifth are alternatives to earlier ones.
    sites += [sites[i] for i in rng.choice(len(sites), total - len(sites))]
    measures = [
        Countermeasure(key=f"{cmf}", name=f"{cmf}", source="Made up", cmf=cmf)
        for cmf in (0.5, 0.6, 0.7, 0.8, 0.9)
    ]
    return [
        Project(
            name=str(n),
            site=site,
            treatments=(Treatment(countermeasure=measures[rng.integers(len(measures))]),),
            construction_cost=round(rng.lognormal(13, 0.8)),
            yearly_upkeep=2000,
            life_years=int(rng.integers(5, 31)),
        )
        for n, site in enumerate(sites)
    ]


def main(total: int = 1000) -> None:
    with TemporaryDirectory() as folder:
        results = analyze(make_city(size=5).write(Path(folder)), base=Path(folder))
    projects, appraiser = candidates(results, total), Appraiser(results)
    groups = group_zones(
        results.fit.zones, Zoning(attribute="disadvantaged"), results.segments.geometry
    )
    started = time.process_time()
    appraisals = appraiser.appraise_all(projects)
    print(f"Appraise {total} projects: {time.process_time() - started:.2f} s of CPU")
    for dollars in (5e6, 50e6, 300e6):
        for share in (0, 0.6):
            budget = Budget(dollars=dollars, reserved_share=share, reserved_groups=("Yes",))
            started = time.process_time()
            programme = fund(appraiser.cells, appraisals, budget, groups)
            solved = time.process_time()
            points = len(programme.curve[0])
            print(
                f"${dollars / 1e6:.0f}M, {share:.0%} reserved: {len(programme.funded)} funded,"
                f" {len(programme.candidates.overlaps)} overlaps, gap {programme.choice.gap:g},"
                f" {solved - started:.2f} s;"
                f" curve of {points}: {time.process_time() - solved:.2f} s"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
