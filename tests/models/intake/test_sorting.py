import geopandas as gpd
import pandas as pd
import pytest

from streetrisk.models.intake.inspection import inspect_file
from streetrisk.models.intake.mappings import mapping_text
from streetrisk.models.intake.sorting import Rival, add_files
from streetrisk.models.schema.errors import InputError
from streetrisk.models.schema.inputs import CrashSource, Inputs
from support.intake import UTM, as_points, box, said, save, town_crashes, town_streets, zipped


def areas(n):
    return gpd.GeoDataFrame(geometry=[box(i, 0, i + 1, 1) for i in range(n)], crs=UTM)


def add_all(folder, inputs=None):
    return add_files(inputs or Inputs(), sorted(path.name for path in folder.iterdir()), folder)


def test_files_are_told_apart_by_their_content(tmp_path):
    save(tmp_path / "a.shp", town_streets())
    save(tmp_path / "a.shp.xml", "<metadata/>")
    save(tmp_path / "b.csv", "crash_id,Person Type\n1001,Driver\n")
    save(tmp_path / "c.geojson", areas(3))
    save(tmp_path / "d.gpkg", areas(1))
    save(tmp_path / "e.csv", town_crashes())
    inputs, complaints, _ = add_all(tmp_path, Inputs(download_streets=True))
    assert inputs.crashes == [CrashSource(path="e.csv", persons="b.csv")]
    assert inputs.paths()[2:] == ["a.shp", "d.gpkg", "c.geojson"]
    assert (complaints, inputs.download_streets) == ([], False)


def test_one_file_may_hold_everything_and_a_sheet_for_each_year(tmp_path):
    town_streets().to_file(tmp_path / "a.gpkg", layer="roads")
    as_points(town_crashes()).to_file(tmp_path / "a.gpkg", layer="events")
    with pd.ExcelWriter(tmp_path / "b.xlsx") as book:
        for year in ("2023", "2024"):
            town_crashes(2).to_excel(book, sheet_name=year, index=False)
    inputs, *_ = add_all(tmp_path)
    assert [source.layer for source in inputs.crashes] == ["events", "2023", "2024"]
    assert inputs.streets.layer == "roads"


def test_what_cannot_be_used_is_named_and_the_rest_is_added(tmp_path):
    save(tmp_path / "empty.csv", "")
    zipped(tmp_path / "feed.zip", {"stops.txt": "a,b\n1,2", "routes.txt": "a,b\n1,2"})
    save(tmp_path / "all.gpkg", town_streets())
    save(tmp_path / "bike_lanes.gpkg", town_streets()[:2])
    inputs, complaints, rivals = add_all(tmp_path)
    assert inputs.paths() == ["all.gpkg", "feed.zip"]
    assert inputs.stops.path == "feed.zip"
    assert said(complaints, "empty.csv", "empty")
    assert rivals == [Rival("bike_lanes.gpkg", None, "streets", held="all.gpkg")]


def test_a_saved_mapping_applies_to_the_file_that_comes_with_it(tmp_path):
    last_year = CrashSource(path="old.csv", severities={"1": "K"}, assume_year=2020)
    save(tmp_path / "old.toml", mapping_text(last_year))
    save(tmp_path / "new.csv", town_crashes())
    save(tmp_path / "study.toml", 'name = "Not a mapping"')
    inputs, complaints, _ = add_all(tmp_path, Inputs(crashes=[CrashSource(path="other.csv")]))
    assert inputs.crashes[0].severities == {}
    assert inputs.crashes[1] == CrashSource(path="new.csv", severities={"1": "K"})
    assert said(complaints, "study.toml", "not a saved mapping")


@pytest.mark.parametrize("third", ["stops.txt", "trips.txt"])
def test_a_transit_feed_is_not_inspected_as_crashes(tmp_path, third):
    members = dict.fromkeys(["agency.txt", "routes.txt", third], "id,name\n1,One\n")
    with pytest.raises(InputError, match=r"feed.zip.*transit feed"):
        inspect_file(zipped(tmp_path / "feed.zip", members))
