import geopandas as gpd
import numpy as np
import pytest
from shapely import LineString, Point, box

from streetrisk.models.intake.transit.stops import read_transit
from streetrisk.models.intake.transit.stops_data import NO_POSITION, REPEATED
from streetrisk.models.schema.cautions import sentences
from streetrisk.models.schema.errors import InputError
from streetrisk.models.schema.inputs import Inputs
from support.transit import write_feed

OUT, BACK = LineString([(-99, 41), (-98.9, 41)]), LineString([(-98.9, 41.1), (-99, 41.1)])
STOPS = "StopID,Stop Name,Lat,Lon,Ons\n1,Elm,41,-99,5\n1,Elm,41,-99,7\n2,,41.1,-99,\n3,Ash,,,1\n"


@pytest.fixture
def read(tmp_path):
    """Read inputs that are given as CSV text, as a layer, or as "feed"."""

    def write(name, content):
        if isinstance(content, gpd.GeoDataFrame):
            content.to_file(tmp_path / f"{name}.gpkg")
            return f"{name}.gpkg"
        if content == "feed":
            return write_feed(tmp_path / "feed.zip").name
        (tmp_path / f"{name}.csv").write_text(content, encoding="utf-8")
        return f"{name}.csv"

    def read(columns=None, **files):
        sources = {
            name: {"path": write(name, content), "columns": (columns or {}).get(name, {})}
            for name, content in files.items()
        }
        return read_transit(Inputs.parse(sources), base=tmp_path)

    return read


def layer(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=4326)


def riders(table):
    return table["riders"].fillna(-1).tolist()


def test_no_files_give_nothing(read):
    assert read() is None


def test_a_table_of_stops(read):
    transit = read(stops=STOPS)
    assert transit.stops["stop_name"].tolist() == ["Elm", "Elm", "Stop 2", "Ash"]
    assert transit.stops["status"].tolist() == ["used", REPEATED, "used", NO_POSITION]
    assert riders(transit.stops)[:3] == [12, -1, -1]
    assert "riders are added together" in sentences(transit.cautions)[-1]


def test_guessed_columns_can_be_overridden(read):
    stops = read(stops=STOPS, columns={"stops": {"name": "StopID", "riders": ""}}).stops
    assert stops["stop_name"].tolist() == ["1", "1", "2", "3"]
    assert stops["riders"].isna().all()
    with pytest.raises(InputError, match="no column “Nope”"):
        read(stops=STOPS, columns={"stops": {"name": "Nope"}})


def test_bare_points_in_a_projected_system(read):
    stops = read(stops=layer([Point(-99, 41)]).to_crs(32614)).stops
    assert stops["stop_name"].tolist() == ["Stop 1"]
    assert (stops.geometry.x[0], stops.geometry.y[0]) == pytest.approx((-99, 41))


def test_a_routes_directions_are_one_route(read):
    lines = layer([OUT, OUT, BACK], route=[5.0, 9.0, 5.0], name=["Canal", None, "Canal"])
    transit = read(stops=lines)
    assert transit.stops.empty
    assert transit.routes["route_name"].tolist() == ["5 Canal", "9"]
    assert transit.routes.count_geometries().tolist() == [2, 1]


def test_points_and_lines_come_from_one_file_or_two(read):
    one = read(stops=layer([Point(-99, 41), OUT], name=["Elm", "Canal"]))
    two = read(stops=layer([Point(-99, 41)], name=["Elm"]), routes=layer([OUT], name=["Canal"]))
    for transit in (one, two):
        assert transit.stops["stop_name"].tolist() == ["Elm"]
        assert transit.routes["route_name"].tolist() == ["Canal"]


def test_a_layer_of_points_and_one_of_lines_are_both_read(tmp_path):
    layer([OUT], name=["Canal"]).to_file(tmp_path / "bus.gpkg", layer="a")
    layer([Point(-99, 41)], name=["Elm"]).to_file(tmp_path / "bus.gpkg", layer="b")
    transit = read_transit(Inputs.parse({"stops": {"path": "bus.gpkg"}}), base=tmp_path)
    assert [*transit.stops["stop_name"], *transit.routes["route_name"]] == ["Elm", "Canal"]


def test_areas_are_refused(read):
    with pytest.raises(InputError, match="no points or lines"):
        read(stops=layer([box(-99, 41, -98, 42)]))


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        # The feed's ids are 007, NA and 12; its codes are 12, 7 and 30.
        ("stop_id,boardings\n007,1\n12,3\n", [1, -1, 3]),
        ("stop_id,boardings\n7,1\n12,3\n", [1, -1, 3]),
        ("stop_code,boardings\n7,1\n12,3\n", [3, 1, -1]),
        ("Stop,Riders\n30,1\n12,3\n", [3, -1, 1]),
        ('Stop Name,Daily Ons\nELM,"1,200"\nOak,2\nOak,3\n', [1200, 5, -1]),
    ],
)
def test_ridership_joins_by_one_key(read, table, expected):
    assert riders(read(stops="feed", ridership=table).stops)[:3] == expected


@pytest.mark.parametrize(("heading", "expected"), [("route_id", [20, 10]), ("Route", [10, 20])])
def test_a_bare_route_heading_means_the_number_on_the_bus(read, heading, expected):
    transit = read(stops="feed", ridership=f"{heading},riders\n1,10\n2,20\n")
    assert riders(transit.routes)[:2] == expected
    assert np.isnan(transit.stops["riders"]).all()


def test_counts_from_two_files_are_never_mixed(read):
    transit = read(stops=STOPS, ridership="stop_id,riders\n2,900\n")
    assert riders(transit.stops) == [-1, -1, 900, -1]
    assert "replace those in the file of stops" in sentences(transit.cautions)[-1]


def test_ridership_that_cannot_be_used_is_reported(read):
    transit = read(stops="feed", ridership="stop_id,riders\n12,4\n007,-3\n99,9\n")
    assert riders(transit.stops)[:3] == [-1, -1, 4]
    assert "no rider count in 1 cell of “riders” (such as “-3”)" in sentences(transit.cautions)[-2]
    assert (
        "1 of 3 rows match no single stop, and are left out (such as “99”)"
        in sentences(transit.cautions)[-1]
    )


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"stops": "feed", "ridership": "stop_id,riders\n99,1\n"}, "No row gives riders"),
        ({"stops": "feed", "ridership": "stop_id,shelter\n12,1\n"}, "No column gives the riders"),
        ({"ridership": "stop_id,riders\n12,1\n"}, "Ridership needs stops"),
    ],
)
def test_useless_ridership_is_refused(read, files, message):
    with pytest.raises(InputError, match=rf"ridership\.csv: {message}"):
        read(**files)
