import json

import geopandas as gpd
import pytest
import shapely

from streetrisk.models.intake.geometry.layers import layer_kinds, read_layer
from streetrisk.models.schema.cautions import sentences
from streetrisk.models.schema.errors import InputError
from support.intake import UTM, as_points, said, save, town_crashes, town_streets, zipped


def shapefile_parts(folder, layer):
    save(folder / "parts" / "roads.shp", layer)
    return {path.name: path for path in (folder / "parts").iterdir()}


def assert_is_town(layer):
    assert layer["name"].tolist() == town_streets()["name"].tolist()
    assert layer.to_crs(UTM).length.round(1).tolist() == [1000] * 6


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson", "a.parquet"])
def test_each_format(tmp_path, name):
    folder = save(tmp_path / "plain" / name, town_streets()).parent.rename(tmp_path / "odd! (2) é")
    assert_is_town(read_layer(folder / name))


def test_a_shapefile_in_a_subfolder_among_clutter_or_by_any_of_its_parts(tmp_path):
    parts = shapefile_parts(tmp_path, town_streets())
    members = {f"export/2024/{name.upper()}": path for name, path in parts.items()}
    members |= {f"__MACOSX/export/._{name}": b"junk" for name in parts}
    members |= {"export/2024/ROADS.shp.xml": "<metadata/>", "readme.txt": "Read me, please.\n"}
    assert_is_town(read_layer(zipped(tmp_path / "a.zip", members)))
    assert_is_town(read_layer(parts["roads.dbf"]))
    assert_is_town(read_layer(tmp_path / "parts"))


def test_a_zipped_geodatabase(tmp_path):
    town_streets().to_file(tmp_path / "city.gdb", driver="OpenFileGDB", layer="roads")
    members = {f"city.gdb/{path.name}": path for path in (tmp_path / "city.gdb").iterdir()}
    assert_is_town(read_layer(zipped(tmp_path / "city.zip", members)))
    assert_is_town(read_layer(tmp_path / "city.gdb"))


def test_lines_as_wkt_in_a_table(tmp_path):
    assert_is_town(read_layer(save(tmp_path / "a.csv", town_streets().to_crs(4326).to_csv())))


def test_esri_json_says_when_the_server_cut_it_short(tmp_path):
    document = {
        "geometryType": "esriGeometryPoint",
        "spatialReference": {"wkid": 4326},
        "exceededTransferLimit": True,
        "fields": [{"name": "id", "type": "esriFieldTypeInteger"}],
        "features": [{"attributes": {"id": 7}, "geometry": {"x": -122.3, "y": 47.6}}],
    }
    layer = read_layer(save(tmp_path / "a.json", json.dumps(document)))
    assert (layer["id"][0], layer.geometry[0].x) == (7, -122.3)
    assert said(sentences(layer.attrs["cautions"]), "only some of the rows")


def test_several_layers_are_asked_about(tmp_path):
    town_streets().to_file(tmp_path / "a.gpkg", layer="roads")
    as_points(town_crashes()).to_file(tmp_path / "a.gpkg", layer="crashes")
    assert layer_kinds(tmp_path / "a.gpkg") == {"roads": "lines", "crashes": "points"}
    with pytest.raises(InputError, match=r"not clear which.*“roads” and “crashes”"):
        read_layer(tmp_path / "a.gpkg")
    assert_is_town(read_layer(tmp_path / "a.gpkg", layer="roads"))


def test_a_missing_crs_is_named_or_given_or_found_from_the_streets(tmp_path):
    parts = shapefile_parts(tmp_path, town_streets().to_crs(2926))
    parts.pop("roads.prj").unlink()
    with pytest.raises(InputError, match=r"roads\.shp: .*coordinate system"):
        read_layer(parts["roads.shp"])
    assert_is_town(read_layer(parts["roads.shp"], crs="2926"))
    assert_is_town(read_layer(parts["roads.shp"], near=town_streets()))


@pytest.mark.parametrize(
    ("part", "keep", "cause"),
    [(".dbf", 0.7, "cut short"), (".shp", 0.7, "cut short"), (".shx", None, r"no \.shx")],
)
def test_a_shapefile_with_a_damaged_part_is_refused(tmp_path, part, keep, cause):
    parts = shapefile_parts(tmp_path, town_streets())
    path = parts[f"roads{part}"]
    path.write_bytes(
        path.read_bytes()[: int(keep * path.stat().st_size)]
    ) if keep else path.unlink()
    with pytest.raises(InputError, match=cause):
        read_layer(parts["roads.shp"])


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.parquet"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, name):
    path = save(tmp_path / name, town_streets())
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_layer(path)


def test_a_shapefile_that_misstates_its_encoding_is_still_read(tmp_path):
    streets = town_streets().assign(name="Peña Road")
    streets.to_file(tmp_path / "a.shp", encoding="cp1252")
    save(tmp_path / "a.cpg", "UTF-8")
    assert read_layer(tmp_path / "a.shp")["name"][0] == "Peña Road"


def test_binary_columns_are_dropped_and_lists_become_text(tmp_path):
    streets = town_streets().assign(cad_data=b"\xff", routes=[[1, 2]] * 6)
    layer = read_layer(save(tmp_path / "a.parquet", streets))
    assert ("cad_data" in layer, layer["routes"][0]) == (False, "[1, 2]")


def test_a_malformed_geojson_feature_is_not_skipped_in_silence(tmp_path):
    text = town_streets().to_crs(4326).to_json().replace('"Feature"', '"feature."', 1)
    with pytest.raises(InputError, match="Only 5 of its 6 features"):
        read_layer(save(tmp_path / "a.geojson", text))


def test_heights_are_dropped(tmp_path):
    raised = gpd.GeoDataFrame(geometry=shapely.force_3d(town_streets().geometry, 9), crs=UTM)
    assert not read_layer(save(tmp_path / "a.gpkg", raised)).has_z.any()
