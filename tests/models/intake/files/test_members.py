"""Limits, and the guards on archives and on files that point to others."""

import gzip
import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import openpyxl
import pytest

from streetrisk.models.intake.files import limits
from streetrisk.models.intake.files.tables import read_table
from streetrisk.models.intake.geometry.layers import read_layer
from streetrisk.models.schema.errors import InputError
from streetrisk.models.schema.inputs import CrashSource, Inputs
from support.intake import load, save, town_crashes, town_streets, zipped

TABLE = "a,b\n" + "1,2\n" * 500


@pytest.mark.parametrize(
    ("limit", "value", "write", "cause"),
    [
        ("MAX_FILE_BYTES", 1000, lambda at: save(at, TABLE), "The file is .* the limit is"),
        ("MAX_UNPACKED_BYTES", 1000, lambda at: zipped(at, {"a.csv": TABLE}), "unpacks to more"),
        ("MAX_UNPACKED_BYTES", 1000, lambda at: save(at, gzip.compress(TABLE.encode())), "unpacks"),
        ("MAX_MEMBERS", 1, lambda at: zipped(at, {"a.csv": TABLE, "b": ""}), "limit of 1 files"),
        ("MAX_ROWS", 499, lambda at: save(at, TABLE), "500 rows, and the limit is 499"),
        ("MAX_ROWS", 5, lambda at: save(at.with_suffix(".gpkg"), town_streets()), "6 rows"),
        ("MAX_ROWS", 5, lambda at: save(at.with_suffix(".parquet"), town_streets()), "6 rows"),
    ],
)
def test_each_limit_is_named(tmp_path, monkeypatch, limit, value, write, cause):
    path = write(tmp_path / "file")
    assert len(read_table(path)) > 1
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=cause):
        read_table(path)


def test_the_limit_on_miles(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_MILES", 3)
    with pytest.raises(InputError, match="4 miles long, and the limit is 3"):
        load(tmp_path)


def test_a_stray_cell_far_from_the_table_is_refused_before_it_fills_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD20000"] = "id", "oops"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="20,000 rows by 16,384 columns"):
        read_table(tmp_path / "a.xlsx")


def test_an_archive_writes_nothing_outside_its_folder(tmp_path, monkeypatch):
    scratch = tmp_path / "a" / "b" / "c"
    scratch.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    layer = save(tmp_path / "roads.gpkg", town_streets())
    names = ["../../up.gpkg", "..\\..\\back.gpkg", str(tmp_path / "absolute.gpkg")]
    archive = zipped(tmp_path / "a.zip", dict.fromkeys(names, layer))
    assert len(read_layer(archive, layer=f"{names[0]}/roads")) == 6
    assert {path.name for path in tmp_path.rglob("*.*")} == {"roads.gpkg", "a.zip"}


@pytest.mark.parametrize("name", ["a.vrt", "a.csv", "a.geojson", "a.gpkg", "a.shp", "a.dbf"])
@pytest.mark.parametrize("in_archive", [False, True])
def test_a_vrt_is_refused_under_any_name(tmp_path, name, in_archive):
    other = save(tmp_path / "other" / "roads.gpkg", town_streets())
    vrt = (
        f'<OGRVRTDataSource><OGRVRTLayer name="roads"><SrcDataSource>{other}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    path = zipped(tmp_path / "a.zip", {name: vrt}) if in_archive else save(tmp_path / name, vrt)
    with pytest.raises(InputError, match="Export the data itself"):
        read_layer(path)


@pytest.mark.parametrize("key", ['"crs"', '"CRS"', '"\\u0063rs"'])
def test_geojson_may_not_link_to_its_coordinate_system(tmp_path, key):
    link = {"type": "link", "properties": {"href": str(save(tmp_path / "other.prj", "x"))}}
    text = town_streets().to_crs(4326).to_json()[:-1] + f", {key}: {json.dumps(link)}}}"
    with pytest.raises(InputError, match="a link to somewhere else"):
        read_layer(save(tmp_path / "a.geojson", text))


def test_a_gdal_pipeline_is_not_run(tmp_path):
    other = save(tmp_path / "roads.gpkg", town_streets())
    pipeline = {
        "type": "gdal_streamed_alg",
        "command_line": f"gdal vector pipeline ! read {other}",
        "features": [],
    }
    with pytest.raises(InputError):
        read_layer(save(tmp_path / "a.gdalg.json", json.dumps(pipeline)))


def test_a_geopackage_may_not_hold_a_table_that_is_another_file(tmp_path):
    path = save(tmp_path / "a.gpkg", town_streets())
    sql = f"CREATE VIRTUAL TABLE v USING VirtualText('{save(tmp_path / 'b.csv', town_crashes())}')"
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, ?)", [sql])
    with pytest.raises(InputError, match="point to other files"):
        read_layer(path)


def test_a_crs_setting_is_a_code_and_never_a_file():
    assert CrashSource(path="a", crs="epsg:2926").crs == "EPSG:2926"
    with pytest.raises(InputError, match="given by its code"):
        CrashSource.parse({"path": "a", "crs": "+init=other.txt:1"})


def test_inputs_list_and_move_every_path():
    inputs = Inputs.parse({"crashes": [{"path": "a", "persons": "b"}], "zones": {"path": "c"}})
    assert inputs.with_paths(str.upper).paths() == ["A", "B", "C"]


def refuse(link, target):
    raise PermissionError


@pytest.mark.parametrize("symlink_to", [refuse, lambda link, target: None], ids=["Windows", "Wine"])
def test_a_file_is_read_where_no_link_can_be_made(tmp_path, monkeypatch, symlink_to):
    monkeypatch.setattr(Path, "symlink_to", symlink_to)
    assert len(read_table(save(tmp_path / "streets.gpkg", town_streets()))) == 6
