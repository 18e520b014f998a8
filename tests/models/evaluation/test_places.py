import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from streetrisk.models import HinSettings, Settings, build_hin
from streetrisk.models.analysis.whole import analyze
from streetrisk.models.evaluation.choices import PlaceChoices
from streetrisk.models.evaluation.files import evaluate_files
from streetrisk.models.evaluation.places import evaluate_places
from streetrisk.models.evaluation.points import evaluate_points
from streetrisk.models.evaluation.reading.treated import date_places
from streetrisk.models.sample.city import make_city
from streetrisk.models.schema.cautions import sentences
from streetrisk.models.schema.errors import InputError
from support.evaluation import covers

RECORD = np.array([12 * 2014, 12 * 2020 + 11])


@pytest.fixture(scope="module")
def city():
    return make_city(size=0.4, effect=0.5)


@pytest.fixture(scope="module")
def results(city, tmp_path_factory):
    folder = tmp_path_factory.mktemp("city")
    return analyze(city.write(folder), base=folder)


def test_the_sample_citys_true_effect_is_found(city, results):
    found = evaluate_places(results, city.treated, sampled=False)
    assert (found.unit, found.verdict) == ("streets", "fell")
    assert covers(found.best, 0.5)
    assert found.cost_per_crash > 18_100
    assert "saving $" in found.headline
    cheapest, dearest = found.cost_range
    assert cheapest < found.cost_per_crash < dearest
    least, most = -found.best.delta_high * cheapest, -found.best.delta_low * dearest
    assert found.cost_saved[1:] == pytest.approx((least, most))


def test_points_at_junctions_count_just_the_chosen_crashes_there(results):
    worst = results.intersections.nlargest(6, "mv_observed")
    choices = {"mode": "mv", "severities": list("KABC"), "years": (2015, 2022), "sampled": False}
    found = evaluate_places(results, worst.to_crs(4326), completed="2019-06-10", **choices)
    crashes = results.used_crashes.query("mode == 'mv' and severity != 'O' and year <= 2022")
    crashes = crashes[crashes["intersection_id"].isin(worst.index)]
    assert found.unit == "intersections"
    assert found.observed == (12 * crashes["year"] + crashes["month"] > 12 * 2019 + 6).sum()
    assert found.years_after == pytest.approx(3.5)
    assert found.work == pytest.approx((2019.25, 2019.5))
    assert found.counted == "injury motor vehicle crashes"


def test_places_in_another_city_are_refused(city, results):
    elsewhere = city.treated.set_geometry(city.treated.translate(50_000, 0))
    with pytest.raises(InputError, match="None of the treated places"):
        evaluate_places(results, elsewhere)


def places(**columns):
    table = pd.DataFrame(columns)
    return gpd.GeoDataFrame(table, geometry=[shapely.Point(0, 0)] * len(table), crs=4326)


def test_every_place_is_dated_or_reported():
    notices = []
    layer = places(install_ye=["2017", "2017-06-15", "2014", "2021", "Unknown", "0"])
    treated = date_places(layer, PlaceChoices(), RECORD, notices)
    assert treated.usable.tolist() == [True, True, False, False, False, False]
    assert (treated.work[:2] - 12 * 2017).tolist() == [0, 3]
    assert (treated.done[:2] - 12 * 2017).tolist() == [12, 6]
    assert [n.split(" with ")[0] for n in sentences(notices[1:])] == [
        "Left out 2 places",
        *["Left out 1 place"] * 2,
    ]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({}, "not known when"),
        ({"completed": "soon"}, "not a date"),
        ({"completed": 2030}, "records cover 2014–2020"),
        ({"completed": 2017, "only": {"kind": ["diet"]}}, "values include: lane"),
    ],
)
def test_faulty_choices_are_named(choices, message):
    with pytest.raises(InputError, match=message):
        date_places(places(kind=["lane"]), PlaceChoices(**choices), RECORD, [])


def test_crash_points_need_no_street_file(city):
    found = evaluate_points(city.crashes, city.treated, sampled=False)
    assert found.unit == "grid"
    assert covers(found.best, 0.5)


@pytest.mark.slow
def test_albanys_walking_network_is_not_said_to_have_changed(shared_data):
    """Nothing was done to it. Its untreated streets have too few crashes to be controls."""
    inputs = {
        "crashes": [{"path": "crashes_2014-2018.zip"}, {"path": "crashes_2019-2023.zip"}],
        "streets": {"path": "streets.zip"},
    }
    settings, base = Settings.parse({"inputs": inputs}), shared_data / "albany"
    earlier = analyze(settings.changed(years=(2014, 2017)), base=base)
    network = build_hin(earlier, HinSettings(mode="ped")).entries[["geometry"]]
    choices = {"completed": "2017-12", "mode": "ped", "sampled": False}
    found = evaluate_places(analyze(settings, base=base), network, **choices)
    assert found.verdict == "unclear" and covers(found.best, 1)
    assert found.factor is None


def test_new_yorks_mirror_image(shared_data):
    folder = shared_data / "before_after" / "new_york"
    choices = {"completed": 2015, "construction_months": 24, "years": (2009, 2016)}
    found = evaluate_files(
        choices | {"count_column": "PedFatalities", "sampled": False},
        crashes=folder / "fatality_yearly.csv",
        crash_crs="EPSG:2263",
        places=sorted(folder.glob("priority_*.zip")),
    )
    rates = found.checks["mirror"].details
    assert rates["treated_before"] == pytest.approx(99, abs=1)
    assert rates["treated_after"] == 71
    # The published figures put the deaths that have no position outside. Here they are left out.
    lost = pd.read_csv(folder / "fatality_yearly.csv").query("nodeX != nodeX")
    lost = lost.groupby("YR")["PedFatalities"].sum()
    assert rates["untreated_before"] + lost.loc[:2013].sum() / 5 == pytest.approx(46, abs=1)
    assert rates["untreated_after"] + lost[2016] == 57
    assert found.checks["mirror"].passed is False
    assert found.verdict == "unclear"


def test_an_unreadable_date_is_reported_when_the_typed_one_stands_in():
    notices, choices = [], PlaceChoices(date_column="built", completed="2018-03")
    treated = date_places(places(built=["2017-06", None, "Soon"]), choices, RECORD, notices)
    assert (treated.done - 12 * 2017).tolist() == [6, 15, 15]
    assert sentences(notices) == [
        'For 1 place, "built" holds no date that can be read, such as "Soon", so 2018-03 is used.'
    ]
