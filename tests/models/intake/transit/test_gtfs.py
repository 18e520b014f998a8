import pytest
import shapely

from streetrisk.models.intake.transit.gtfs import NO_PATH, NOT_A_STOP, ON_DEMAND, read_gtfs
from streetrisk.models.intake.transit.stops_data import NO_POSITION, REPEATED
from streetrisk.models.schema.cautions import sentences
from streetrisk.models.schema.errors import InputError
from support.intake import zipped
from support.transit import FEED, write_feed


@pytest.fixture
def read(tmp_path):
    return lambda **changes: read_gtfs(write_feed(tmp_path / "feed.zip", **changes))


def path_of(route):
    return shapely.get_coordinates(route).tolist()


@pytest.mark.parametrize("folder", ["", "feed 2024/"])
def test_every_stop_is_used_or_has_a_reason(read, folder):
    stops = read(folder=folder).stops
    assert stops["stop_id"].tolist() == ["007", "NA", "12", "hub", "lost", "007"]
    assert stops["status"].tolist() == ["used"] * 3 + [NOT_A_STOP, NO_POSITION, REPEATED]
    assert path_of(stops.geometry[1]) == [[-98.99, 41.0]]


def test_routes_take_their_names_and_stops(read):
    transit = read()
    assert transit.routes["route_name"].tolist() == ["1 River", "2", "Idle"]
    assert transit.routes["status"].tolist() == ["used", "used", NO_PATH]
    assert sorted(transit.serves.to_numpy().tolist()) == [[0, 0], [0, 1], [1, 1], [1, 2]]
    assert (
        "1 row for a stop, trip or route that the feed does not list"
        in sentences(transit.cautions)[0]
    )


def test_a_route_follows_its_shape_or_else_its_stops_in_numeric_order(read):
    shaped, shapeless, _ = read().routes.geometry
    assert path_of(shaped) == [[-99.0, 41.0], [-98.995, 41.001], [-98.99, 41.0]]
    assert path_of(shapeless) == [[-98.99, 41.0], [-98.99, 41.01]]


@pytest.mark.parametrize("shapes", [None, FEED["shapes"].splitlines()[0] + "\n"])
def test_a_feed_needs_no_shapes(read, shapes):
    assert path_of(read(shapes=shapes).routes.geometry[0]) == [[-99.0, 41.0], [-98.99, 41.0]]


def test_a_feed_of_stops_alone_says_so(read):
    transit = read(trips=None)
    assert transit.routes.empty
    assert sentences(transit.cautions) == [
        "The feed has no trips.txt, so only its stops are ranked."
    ]


def test_a_feed_with_no_timetable_keeps_its_shaped_routes(read):
    transit = read(stop_times=None)
    assert transit.serves is None
    assert transit.routes["status"].tolist() == ["used", NO_PATH, NO_PATH]


def test_a_guess_at_the_encoding_is_passed_on(read):
    transit = read(stops=FEED["stops"].replace("Elm", "Peña").encode("cp1252"))
    assert transit.stops["stop_name"][0] == "Peña"
    assert sentences(transit.cautions)[0].startswith("stops.txt: ")


def test_a_missing_column_is_named(read):
    with pytest.raises(InputError, match=r"feed\.zip: stops\.txt has no stop_lon column"):
        read(stops="stop_id,stop_lat\n1,41\n")


def test_the_new_orleans_feed(shared_data):
    transit = read_gtfs(shared_data / "new_orleans" / "gtfs.zip")
    assert (len(transit.stops), len(transit.routes)) == (2422, 41)


def test_headings_may_be_in_any_case(read):
    headings, rows = FEED["stops"].split("\n", 1)
    assert read(stops=f"{headings.upper()}\n{rows}").stops.equals(read().stops)


def test_a_stop_that_no_trip_calls_at_is_left_out(read):
    transit = read(stop_times=FEED["stop_times"].replace("007", "NA"))
    assert transit.stops["status"][:3].tolist() == ["no trip calls at it", "used", "used"]


def test_service_on_demand_is_no_fault_of_the_feed(read):
    transit = read(
        trips="route_id,trip_id\nr,bus\nd,dial\n",
        routes="route_id\nr\nd\n",
        stop_times="trip_id,stop_id,location_id\nbus,007,\nbus,12,\nbus,NA,\ndial,,zone\n",
    )
    assert transit.routes["status"].tolist() == ["used", ON_DEMAND]
    assert ["on demand" in notice for notice in sentences(transit.cautions)] == [True]


def test_a_feed_with_only_zones_says_so(tmp_path):
    tables = {"routes.txt": "route_id\nd\n", "trips.txt": "route_id,trip_id\nd,dial\n"}
    with pytest.raises(InputError, match="only service on demand"):
        read_gtfs(zipped(tmp_path / "flex.zip", tables | {"locations.geojson": "{}"}))
