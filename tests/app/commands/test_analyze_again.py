"""`analyze` into a folder that is a study already."""

import shutil

import geopandas as gpd
import pandas as pd
import pytest

from streetrisk.app.exports.site.build import site_files
from streetrisk.app.store.study import Study
from streetrisk.app.study import runs
from streetrisk.app.study.review import corrections
from streetrisk.models.sample.city import make_city
from streetrisk.models.schema.vocabulary import no_progress
from support.stored import TINY

pytestmark = pytest.mark.slow
FILES = ("--streets", "streets.gpkg", "--out", "study")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("city")
    make_city(size=TINY).write(folder)
    crashes = pd.read_csv(folder / "crashes.csv", dtype=str).dropna(subset=["date", "latitude"])
    crashes = crashes.assign(other_street="Elsewhere")
    crashes.to_csv(folder / "all.csv", index=False)
    last = crashes["date"].max()[:4]
    crashes[crashes["date"] < f"{last}-07"].to_csv(folder / "early.csv", index=False)
    return folder, last


@pytest.fixture
def study(files, cli, tmp_path, monkeypatch):
    shutil.copytree(files[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    assert cli("analyze", "--crashes", "early.csv", "--zones", "zones.geojson", *FILES)[0] == 0
    return Study(tmp_path / "study")


def change(study, part, **values):
    study.change_settings(lambda old: old.changed(**{part: getattr(old, part).changed(**values)}))


def meanwhile(monkeypatch, act):
    """Do something once, after the command has read the study and before it writes it."""
    analyze = runs.analyze

    def interrupted(*arguments, **options):
        monkeypatch.setattr(runs, "analyze", analyze)
        results = analyze(*arguments, **options)
        act()
        return results

    monkeypatch.setattr(runs, "analyze", interrupted)


def test_what_is_not_named_stays_and_is_listed_unless_the_command_is_fresh(study, cli):
    study.change_settings(lambda old: old.changed(name="Our town"))
    change(study, "costs", discount_rate=0.07, horizon_years=20)
    change(study, "hin", share=0.15)
    status, out, _ = cli("analyze", "--crashes", "all.csv", *FILES)
    kept = study.settings
    assert (status, kept.name, kept.costs.discount_rate, kept.costs.horizon_years) == (
        0,
        "Our town",
        0.07,
        20,
    )
    assert kept.hin.share == 0.15 and study.path(kept.inputs.zones.path).exists()
    assert [source.path.rpartition("/")[2] for source in kept.inputs.crashes] == ["all.csv"]
    listed = out.partition("Kept from the study")[2]
    assert all(said in listed for said in ("Our town", "7%", "20 years", "15%", "zones.geojson"))
    assert "streets.gpkg" not in listed and not study.stale_reasons()

    assert cli("analyze", "--crashes", "all.csv", "--fresh", *FILES)[0] == 0
    fresh = study.settings
    assert (fresh.name, fresh.costs.horizon_years, fresh.inputs.zones) == ("study", 5, None)


def test_a_coordinate_system_goes_with_its_file(study, cli):
    crashes = pd.read_csv("all.csv")
    points = gpd.GeoSeries.from_xy(crashes.pop("longitude"), crashes.pop("latitude"), crs=4326)
    utm = points.estimate_utm_crs().to_epsg()
    for name, code in (("mercator", 3857), ("utm", utm)):
        moved = points.to_crs(code)
        crashes.assign(x=moved.x, y=moved.y).to_csv(f"{name}.csv", index=False)
    assert cli("analyze", "--crashes", "mercator.csv", "--crash-crs", "3857", *FILES)[0] == 0
    used = study.summary()["crashes"]["used"]
    assert cli("analyze", *FILES)[0] == 0
    assert study.settings.inputs.crashes[0].crs == "EPSG:3857"
    assert cli("analyze", "--crashes", "utm.csv", *FILES)[0] == 0
    assert study.summary()["crashes"]["used"] == pytest.approx(used, abs=2)


def test_what_is_saved_while_it_runs_is_kept(study, cli, monkeypatch):
    def save():
        corrections.leave_out_crashes(study, [study.results().used_crashes.index[0]], "A duplicate")
        change(study, "costs", horizon_years=20)

    meanwhile(monkeypatch, save)
    status, out, _ = cli("analyze", "--crashes", "all.csv", *FILES)
    kept = study.settings
    assert (status, kept.costs.horizon_years, len(kept.corrections.crashes)) == (0, 20, 1)
    assert kept.inputs.crashes[0].path.endswith("all.csv")
    assert "need a new run" in out


def test_the_later_of_two_analyses_at_once_is_told_and_deletes_nothing(study, cli, monkeypatch):
    meanwhile(monkeypatch, lambda: cli("analyze", "--crashes", "crashes.csv", *FILES))
    status, _, error = cli("analyze", "--crashes", "all.csv", *FILES)
    assert status == 2 and "another analysis" in error
    (source,) = study.settings.inputs.crashes
    assert source.path.endswith("crashes.csv") and study.path(source.path).exists()
    assert not study.stale_reasons()


def test_a_share_of_a_year_holds_until_the_rest_of_that_year_is_added(study, cli, files):
    year = files[1]
    change(study, "inputs", coverage={year: 0.4})
    assert cli("analyze", "--crashes", "early.csv", *FILES)[0] == 0
    assert study.summary()["exposure"][year] == 0.4
    status, out, _ = cli("analyze", "--crashes", "all.csv", *FILES)
    assert (status, study.summary()["exposure"][year]) == (0, 1)
    assert f"The share of {year} was set to 40%" in out


def test_corrections_outlast_another_street_column_and_a_cancelled_one_says_so(study):
    first, second = study.results().used_crashes.index[:2]
    corrections.leave_out_crashes(study, [first], "A duplicate")
    corrections.leave_out_crashes(study, [second], "A slip")
    corrections.confirm_crashes(study, [second])
    old_key = study.results().crashes["correction_key"][first]
    (source,) = study.settings.inputs.crashes
    change(
        study,
        "inputs",
        crashes=[source.changed(columns=source.columns | {"street": "other_street"})],
    )
    runs.run_study(study, no_progress)
    crashes = study.results().crashes
    assert crashes["correction_key"][first] != old_key
    assert crashes["status"][[first, second]].tolist() == ["left out by hand: A duplicate", "used"]
    assert [c.state for c in corrections.listed_corrections(study)] == [
        "applied",
        "replaced",
        "applied",
    ]
    assert not study.stale_reasons()


def test_a_site_drawn_from_openstreetmaps_streets_credits_it(study, cli):
    assert b"OpenStreetMap" not in site_files(study, None)["index.html"]
    gpd.read_file("streets.gpkg").assign(osm_id=1).to_file("osm.gpkg")
    assert cli("analyze", "--streets", "osm.gpkg", "--out", "study")[0] == 0
    assert "© OpenStreetMap contributors" in site_files(study, None)["index.html"].decode()
