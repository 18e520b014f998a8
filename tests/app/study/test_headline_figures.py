from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from streetrisk.app.study.handover import figures, population
from streetrisk.app.study.handover.figures import NO_POPULATION, headline_figures
from streetrisk.app.study.handover.options import ReportOptions
from streetrisk.models.planning.projects.plan import Zoning
from support.outputs import with_fit
from support.published import shared_study


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return shared_study(tmp_path_factory)


def figures_with(study, monkeypatch, killed, injured, **options):
    """Two years: a fatal and a serious crash in the first, and a serious one in the second."""
    results = study.results()
    crashes = pd.DataFrame(
        {
            "year": [2020, 2020, 2021],
            "severity": ["K", "A", "A"],
            "mode": "mv",
            "status": "used",
            "people_killed": pd.array(killed, "Int64"),
            "people_seriously_injured": pd.array(injured, "Int64"),
        }
    )
    facts = {**results.facts, "exposure": {"2020": 1.0, "2021": 1.0}}
    crashes = gpd.GeoDataFrame(crashes, geometry=[None] * 3, crs=results.crashes.crs)
    small = with_fit(replace(results, facts=facts), crashes=crashes.assign(segment_id=0))
    monkeypatch.setattr(figures, "with_chosen_hin", lambda _: small)
    monkeypatch.setattr(figures, "cost_cautions", lambda *_: [])
    monkeypatch.setattr(figures, "zone_population", lambda _: None)
    return headline_figures(study, ReportOptions(**options))


def test_people_are_counted_where_the_files_count_them(study, monkeypatch):
    found = figures_with(study, monkeypatch, [2, 0, 0], [1, 3, 1], population=50_000)
    assert found.seriously_injured.by_year == {2020: 4, 2021: 1}
    assert "2 people killed and 5 people seriously injured" in found.toll_sentence
    assert (found.killed.rate, found.seriously_injured.rate) == (2, 5)


def test_a_year_with_no_count_turns_that_toll_to_crashes(study, monkeypatch):
    found = figures_with(study, monkeypatch, [2, 0, None], [1, 3, None])
    assert "2 people killed and 2 serious-injury crashes" in found.toll_sentence
    assert found.killed.rate is None and NO_POPULATION in found.toll_notes


@pytest.mark.parametrize(("width", "residents"), [(1, 1000), (0.5, None), (5, None)])
def test_zones_give_the_population_only_if_they_fit_the_study(study, width, residents):
    results = study.results()
    west, south, east, north = results.segments.total_bounds
    crs = results.segments.crs
    area = gpd.GeoDataFrame(geometry=[shapely.box(west, south, east, north)], crs=crs)
    zone = shapely.box(west, south, west + width * (east - west), north)
    zones = gpd.GeoDataFrame({"pop": np.array([1000])}, geometry=[zone], crs=crs)
    zoning = Zoning(attribute="pop", population="pop")
    found = population._counted(with_fit(results, boundary=area), zones, zoning)
    assert (found and found.residents) == residents
