import shutil
from pathlib import Path
from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from streetrisk.app.store.errors import RefusedError
from streetrisk.app.store.folder import write_study
from streetrisk.app.store.library import Library
from streetrisk.app.store.study import Study
from streetrisk.app.study.batch import add_piece
from streetrisk.app.study.filters import with_filter
from streetrisk.app.study.review import corrections, doubts
from streetrisk.app.study.runs import run_study
from streetrisk.models import InputError, Settings, analyze
from streetrisk.models.analysis.validation import hold_out
from streetrisk.models.analysis.whole import read_inputs
from streetrisk.models.batch.split import split
from streetrisk.models.schema.corrections import Spot
from streetrisk.models.schema.filters import Filter
from streetrisk.models.schema.vocabulary import no_progress
from support.networks import CRS, ORIGIN, TENTH, grid, lines_of

FORMAT_1 = Path(__file__).resolve().parents[2] / "fixtures" / "study-format-1"
HEAP, LOST = 8, "R-lost"


def degrees(x, y):
    point = gpd.GeoSeries([shapely.Point(ORIGIN + np.array([x, y]))], crs=CRS).to_crs(4326)[0]
    return {"latitude": point.y, "longitude": point.x}


def crash_table():
    """Crashes along Row 2 Street, a heap at a default point, and a death with no position."""
    rows = [
        {"street": "Row 2 Street", "severity": "BCOO"[i % 4], **degrees(13 * i + 7, 2 * TENTH)}
        for i in range(45)
    ]
    rows += [
        {"street": f"Row {1 + i % 4} Street", "severity": "C", **degrees(80, 0)}
        for i in range(HEAP)
    ]
    table = pd.DataFrame([*rows, {"street": "Row 2 Street", "severity": "K"}])
    table["crash_id"] = [*(f"R-{i}" for i in range(len(rows))), LOST]
    dates = [f"{2018 + i % 3}-{1 + i // 3 % 12:02}-15" for i in table.index]
    return table.assign(date=dates, mode="mv")


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corrections")
    lines_of(*grid(4))[["name", "functional_class", "geometry"]].to_file(folder / "streets.gpkg")
    crash_table().to_csv(folder / "crashes.csv", index=False)
    inputs = {"crashes": [{"path": "crashes.csv"}], "streets": {"path": "streets.gpkg"}}
    settings = Settings.parse({"inputs": inputs, "model": {"fit": "approximate"}})
    first = write_study(analyze(settings, base=folder), folder / "studies" / "first", base=folder)
    study = Library(folder / "studies").copy(first, name="Corrected")

    listed = doubts.crashes_in_view(study, doubts.TO_CHECK, "").index
    corrections.move_crashes(study, listed[:1], *click(study, 240, 3 * TENTH + 5))
    corrections.leave_out_crashes(study, doubts.heap_of(study, listed[1]), "in a parking lot")
    corrections.rename_corridor(study, corridor(study, "Row 2 Street"), "Broadway")
    corrections.split_corridor(study, *click(study, TENTH + 20, 2 * TENTH))
    ends = corridor(study, "Row 0 Street"), corridor(study, "Column 4 Avenue")
    corrections.join_corridors(study, *ends)
    waiting = SimpleNamespace(
        states={one.state for one in corrections.listed_corrections(study)},
        stale=study.stale_reasons(),
        headline=doubts.review_headline(study)[0],
    )
    run_study(study, no_progress)
    return SimpleNamespace(first=first, study=study, waiting=waiting, folder=folder)


def click(study, x, y):
    spot, segments = Spot(**degrees(x, y)), study.results().segments
    point = gpd.points_from_xy([spot.longitude], [spot.latitude], crs=4326).to_crs(segments.crs)
    return int(segments.sindex.nearest(point)[1][0]), spot


def corridor(study, name):
    return int(study.results().corridors.query("name == @name")["corridor_id"].item())


def test_the_list_leads_with_the_death_and_says_why(city):
    listed = doubts.crashes_in_view(city.first, doubts.TO_CHECK, "")
    assert listed["crash_id"].iloc[0] == LOST
    assert listed["why"].iloc[0] == "no position"
    assert listed["why"].iloc[1:].str.contains("default point").tolist() == [True] * HEAP


def test_corrections_wait_for_a_run(city):
    assert city.waiting.states == {"waiting"}
    assert city.waiting.stale == ["The corrections have changed since the last run."]
    assert city.waiting.headline == "No crash is unplaced or in doubt."
    assert {one.state for one in corrections.listed_corrections(city.study)} == {"applied"}


def test_a_moved_crash_counts_where_it_was_put_and_the_totals_tell_the_rest(city):
    results = city.study.results()
    moved = results.crashes.query("crash_id == @LOST").iloc[0]
    assert (moved["placed_by"], moved["status"]) == ("hand", "used")
    assert results.segments["name"][moved["segment_id"]] == "Row 3 Street"
    assert results.summary["crashes"]["excluded"] == {"left out by hand: in a parking lot": HEAP}
    assert results.observed("all").total() == pytest.approx(46)
    assert not [n for n in results.summary["notices"] if "heaped" in n or "no position" in n]


def test_corridors_are_renamed_split_and_joined_with_no_mile_lost(city):
    before, after = city.first.results(), city.study.results()
    miles = after.corridors.groupby("name")["miles"].apply(sorted)
    assert miles["Broadway"] == pytest.approx([0.1, 0.3], abs=1e-3)
    assert miles["Row 0 Street"] == pytest.approx([0.8], abs=1e-3)
    assert "Column 4 Avenue" not in miles
    assert after.summary["miles"] == pytest.approx(before.summary["miles"])
    assert after.intersections["place"].str.contains("Broadway").sum() == 5


def test_they_outlast_next_years_file_and_a_lost_one_is_reported(city, tmp_path, cli):
    table = crash_table().query("crash_id != 'R-45'")
    later = table.head(20).assign(crash_id=lambda t: "N" + t["crash_id"], date="2021-06-01")
    pd.concat([later, table[::-1]]).to_csv(tmp_path / "next.csv", index=False)
    config = city.study.folder / "study.toml"
    status, said, _ = cli(
        "analyze", "--config", config, "--crashes", tmp_path / "next.csv", "--out", tmp_path / "out"
    )
    assert status == 0
    assert "1 crash moved, and 7 left out" in said
    assert "no longer applies: 1 of its crashes are not in the files" in said
    assert "Broadway" in said


def test_a_crash_with_no_id_is_found_by_its_record(city, tmp_path):
    def keys(table):
        table.drop(columns="crash_id").to_csv(tmp_path / "crashes.csv", index=False)
        streets = {"path": str(city.folder / "streets.gpkg")}
        inputs = {"crashes": [{"path": "crashes.csv"}], "streets": streets}
        data, _ = read_inputs(Settings.parse({"inputs": inputs}), base=tmp_path)
        return data.crashes["correction_key"].tolist()

    forwards = keys(crash_table())
    assert len(set(forwards)) == len(forwards)
    assert keys(crash_table()[::-1]) == forwards[::-1]


def test_they_apply_in_a_validation_and_a_batch(city, tmp_path):
    settings, folder = city.study.settings, city.study.folder
    assert "Broadway" in set(hold_out(settings, 2020, folder)[0].corridors["name"])
    data, _ = read_inputs(settings, base=folder)
    area = gpd.GeoSeries([shapely.box(*data.lines.total_bounds).buffer(99)], index=["All"])
    piece = add_piece(tmp_path, split(data, area)[0][0], settings)
    run_study(piece, no_progress)
    deaths = piece.results().corridors.set_index("name")["observed_ka"]
    assert deaths["Row 3 Street"] == 1
    assert "Broadway" in deaths


def test_undoing_them_all_restores_the_study(city):
    study = Library(city.folder / "studies").copy(city.study, name="Undone")
    for listed in corrections.listed_corrections(study):
        corrections.undo_correction(study, listed.id)
    assert study.settings.corrections == city.first.settings.corrections


def test_a_split_at_an_end_and_a_join_from_afar_are_refused(city):
    study = Library(city.folder / "studies").copy(city.first, name="Refused")
    with pytest.raises(InputError, match="already ends"):
        corrections.split_corridor(study, *click(study, 15, TENTH))
    with pytest.raises(InputError, match="quarter of a mile"):
        corrections.join_corridors(
            study, corridor(study, "Row 0 Street"), corridor(study, "Row 4 Street")
        )


def test_a_viewer_sees_no_id_and_changes_nothing(city):
    viewed = city.first.read_only()
    row = doubts.crashes_in_view(city.first, doubts.TO_CHECK, "").index[0]
    assert LOST in doubts.crash_facts(city.first, row).values()
    with pytest.raises(RefusedError):
        doubts.crash_facts(viewed, row)
    assert doubts.crashes_in_view(viewed, doubts.EVERY_CRASH, LOST).empty
    with pytest.raises(RefusedError):
        doubts.whole_record(viewed, row)
    with pytest.raises(RefusedError):
        corrections.rename_corridor(viewed, 0, "Mine")


def test_a_correction_whose_street_is_gone_is_marked(city):
    study = Library(city.folder / "studies").copy(city.first, name="Lapsed")
    spots = [degrees(5000, 0), degrees(5050, 0)]
    gone = {"action": "rename", "corridor": spots, "name": "New Road", "about": "Rename Old Road"}
    study.change_settings(lambda old: old.changed(corrections={"corridors": [gone]}))
    run_study(study, no_progress)
    (listed,) = corrections.listed_corrections(study)
    assert (listed.state, listed.why) == ("lapsed", "the street file has no such corridor.")
    assert "New Road" not in set(study.results().corridors["name"])


def test_a_format_1_study_can_be_reviewed_and_asks_for_a_run_first(tmp_path):
    study = Study(shutil.copytree(FORMAT_1, tmp_path / "study"))
    row = doubts.crashes_in_view(study, doubts.EVERY_CRASH, "main").index[0]
    assert doubts.crash_facts(study, row)["Counted on"] == "Main Street"
    assert corrections.listed_corrections(study) == []
    with pytest.raises(InputError, match="earlier release"):
        corrections.confirm_crashes(study, [row])
    walking = with_filter(study, Filter.parse("mode=ped;severity=K,A,B")).results()
    assert 0 < walking.expected("all").total() < study.results().expected("ped").total()


def test_a_click_beside_a_junction_is_meant_for_the_chosen_corridor(city):
    results, row_1 = city.first.results(), corridor(city.first, "Row 1 Street")
    clicks = [click(city.first, TENTH, TENTH + north) for north in (20, 80)]
    meant = [corrections.segment_meant(results, row_1, *one) for one in clicks]
    assert results.segments["name"][meant].tolist() == ["Row 1 Street", "Column 1 Avenue"]
