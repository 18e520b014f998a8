import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from streetrisk.models.intake.transit.stops_data import Transit
from streetrisk.models.planning.transit.ranking import TOO_FAR, rank_transit
from streetrisk.models.schema.cautions import sentences
from streetrisk.models.schema.errors import InputError
from support.outputs import with_expected
from support.transit import CRS, at, street_results


def places(kind, shapes, riders=np.nan):
    names = list(shapes)
    table = dict.fromkeys([f"{kind}_id", f"{kind}_name", f"{kind}_label"], names)
    frame = gpd.GeoDataFrame(table, geometry=list(shapes.values()), crs=CRS)
    return frame.assign(riders=riders, status="used").to_crs(4326)


def rank(stops=None, routes=None, serves=None, riders=np.nan, results=None):
    transit = Transit(
        "stops.zip",
        places("stop", stops, riders) if stops else Transit.no_stops(),
        places("route", routes) if routes else Transit.no_routes(),
        serves and pd.DataFrame(serves, columns=["route", "stop"]),
    )
    return rank_transit(results or street_results(), transit)


def line(start, end, north_m=0):
    return shapely.LineString([at(start, north_m), at(end, north_m)])


def test_stops_rank_by_the_cost_within_a_quarter_mile():
    ranking = rank({"west": at(2.5), "east": at(7)})
    stops = ranking.stops
    assert stops["stop_name"].tolist() == ["east", "west"]
    # East reaches half of segment 4, segments 5 to 8, and half of 9. West reaches 0 to 4.
    assert stops["expected"].tolist() == pytest.approx([2.5 + 6 + 7 + 8 + 9 + 5, 15], abs=1e-3)
    assert stops["present_cost"].tolist() == pytest.approx([37_500 * 1.44, 15_000 * 1.44], abs=1)
    assert stops["street_miles"].tolist() == pytest.approx([0.5, 0.5], abs=1e-4)
    segments, shares = ranking.reach("stops", 0)
    assert segments.tolist() == [4, 5, 6, 7, 8, 9]
    assert shares == pytest.approx([0.5, 1, 1, 1, 1, 0.5], abs=1e-4)


def test_recorded_crashes_are_whole_pedestrian_crashes_within_the_walk():
    crashes = [(4.6, "ped", "K"), (4.4, "ped", "K"), (6, "ped", "B"), (6, "mv", "K")]
    results = street_results([(*crash, 2020) for crash in crashes])
    stop = rank({"east": at(7)}, results=results).stops.iloc[0]
    assert (stop["observed"], stop["observed_ka"]) == (2, 1)


def test_the_top_stop_of_each_area_shares_no_street_with_another():
    stops = rank({"a": at(1), "b": at(2), "c": at(6.5), "d": at(7.5)}).stops
    assert stops.query("leads_area")["stop_id"].tolist() == ["d", "b"]


def test_neighbouring_stops_are_one_place_and_a_route_has_its_own_places():
    stops = {"a": at(1), "b": at(2), "c": at(6.5), "d": at(7.5)}
    routes = {"west": line(1, 2), "long": line(1, 6.5)}
    ranking = rank(stops, routes, serves=[(0, 0), (0, 1), (1, 0), (1, 2)])
    places = ranking.places()[["stop_id", "place_rank", "place_stops"]]
    assert places.to_numpy().tolist() == [["d", 1, 2], ["b", 2, 2]]
    assert ranking.places(ranking.route_position("long"))["stop_id"].tolist() == ["c", "a"]
    assert ranking.places(ranking.route_position("west"))["stop_id"].tolist() == ["b"]
    assert ranking.route_position("no such route") is None


def test_a_route_counts_each_street_once():
    stops = {"a": at(2.5), "b": at(3.5), "other": at(9)}
    ranking = rank(stops, {"1": line(0, 10)}, serves=[(0, 0), (0, 1)])
    route = ranking.routes.iloc[0]
    # Segments 0 to 5, where the two stops' own figures add up to 15 + 20.
    assert (route["stops"], route["expected"]) == (2, pytest.approx(21, abs=1e-3))
    assert ranking.stops.set_index("stop_id")["routes"].to_dict() == {
        "other": "",
        "b": "1",
        "a": "1",
    }


def test_the_headline_counts_each_street_once():
    assert rank({"a": at(2.5), "b": at(3.5)}).headline == (
        "Streets within a 0.25-mile walk of a stop are 60% of street miles, and carry 38% of the "
        "expected cost of pedestrian crashes: $21K a year."
    )


def test_with_no_timetable_a_route_takes_the_stops_that_it_passes():
    route = rank({"on": at(2.5), "off": at(9)}, {"1": line(0, 4)}).routes.iloc[0]
    assert (route["stops"], route["expected"]) == (1, pytest.approx(15, abs=1e-3))


def test_a_line_with_no_stops_is_walked_from_all_along_it():
    ranking = rank(routes={"1": line(0, 3.5), "far": line(0, 10, north_m=500)})
    assert ranking.routes["expected"].iloc[0] == pytest.approx(21, abs=1e-3)
    assert ranking.routes["status"].tolist() == ["used", TOO_FAR]
    assert "For 1 route with no stops" in sentences(ranking.cautions)[-1]


def test_a_stop_far_from_any_street_is_reported_and_not_ranked():
    ranking = rank({"field": at(5, 95), "kerb": at(5, 90)})
    assert ranking.stops["rank"].tolist() == [1, pd.NA]
    assert ranking.summary["stops"] == {"read": 2, "used": 1, "excluded": {TOO_FAR: 1}}
    assert sentences(ranking.cautions) == [f"Not ranked: 1 of 2 stops ({TOO_FAR})."]


def test_nobody_walks_along_an_expressway():
    results = street_results(classes=["Local Road"] * 3 + ["Expressway"] + ["Local Road"] * 6)
    assert rank({"a": at(2.5)}, results=results).stops["expected"][0] == pytest.approx(6, abs=1e-3)


def test_riders_give_a_second_rank_and_equal_stops_tie():
    stops = rank({"west": at(2.5), "east": at(7), "twin": at(7)}, riders=[100, 10, np.nan]).stops
    assert stops["rank"].tolist() == [1, 1, 3]
    assert stops["rider_rank"].tolist() == [2, pd.NA, 1]


def test_another_citys_stops_are_refused():
    with pytest.raises(InputError, match=r"stops\.zip: No stop or route is within 300 ft"):
        rank({"elsewhere": at(5, 50_000)})


def test_with_no_pedestrian_crashes_nothing_is_ranked():
    results = street_results()
    results = with_expected(results, np.zeros((3, 10, 5)))
    ranking = rank({"west": at(2.5), "east": at(7)}, results=results)
    assert ranking.stops["rank"].isna().all()
    assert "no pedestrian crashes" in sentences(ranking.cautions)[-1]
