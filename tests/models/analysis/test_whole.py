import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from streetrisk.models.analysis.validation import validate
from streetrisk.models.analysis.whole import analyze
from streetrisk.models.sample.city import TINY, make_city
from streetrisk.models.schema.dictionary import LAYERS
from streetrisk.models.schema.errors import InputError
from streetrisk.models.schema.vocabulary import MODES
from support.networks import MILE, analyzed, crash, street


def written(folder):
    settings = make_city(size=TINY).write(folder)
    return settings.changed(inputs=settings.inputs.changed(stops=None, ridership=None))


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    return analyze(written(folder), base=folder)


def test_every_crash_is_used_once_or_excluded_with_a_reason(town):
    account = town.summary["crashes"]
    assert account["read"] == len(make_city(size=TINY).crashes)
    assert account["read"] == account["used"] + sum(account["excluded"].values())
    assert town.used_crashes["segment_id"].notna().all()
    assert town.fit.assignments["share"].sum() == pytest.approx(account["used"])
    for mode in MODES:
        used = (town.used_crashes["mode"] == mode).sum()
        for layer in (town.segments, town.corridors, town.streets):
            assert layer[f"{mode}_observed"].sum() == pytest.approx(used)


def test_the_network_models_cost_equals_the_observed_cost(town):
    prices = town.used_crashes["severity"].map(town.settings.costs.per_crash.model_dump())
    for mode, observed in prices.groupby(town.used_crashes["mode"]).sum().items():
        modelled = town.segments[f"{mode}_network_cost"] @ town.segments["miles"]
        assert modelled == pytest.approx(observed / 10)


def test_in_a_steady_town_the_systemic_model_expects_as_many_crashes_as_were_recorded(town):
    for mode, observed in town.used_crashes["mode"].value_counts().items():
        modelled = town.segments[f"{mode}_systemic_rate"] @ town.segments["miles"]
        assert modelled == pytest.approx(observed / 10)


def test_layers_have_the_dictionarys_columns(town):
    for name, columns in LAYERS.items():
        assert list(getattr(town, name)) == [*(column.name for column in columns), "geometry"]
        assert len({column.short for column in columns}) == len(columns)
        assert max(len(column.short) for column in columns) <= 10


def test_a_run_repeats_exactly(town, tmp_path):
    again = analyze(written(tmp_path), base=tmp_path)
    pd.testing.assert_frame_equal(again.segments, town.segments, check_exact=True)


def test_row_order_line_direction_and_crs_change_nothing(town, tmp_path):
    settings = written(tmp_path)
    file = tmp_path / settings.inputs.streets.path
    streets = gpd.read_file(file).sample(frac=1, random_state=1).to_crs("ESRI:102704")
    streets.geometry = streets.geometry.where(np.arange(len(streets)) % 2 == 0, streets.reverse())
    file.unlink()
    streets.to_file(file, index=False)
    file = tmp_path / settings.inputs.crashes[0].path
    pd.read_csv(file).sample(frac=1, random_state=2).to_csv(file, index=False)
    other = analyze(settings, base=tmp_path)
    for layer in ("segments", "corridors", "intersections", "hin"):
        one, two = (getattr(r, layer).drop(columns="geometry") for r in (town, other))
        pd.testing.assert_frame_equal(one, two, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("metres", [85, MILE])
def test_deaths_only_on_one_nameless_street_works_with_notices(metres):
    line = street(None, (0, 0), (metres, 0), kind="Unknown")
    results = analyzed([line], [crash(10, 0, "ped", "K")], model={"fit": "auto"})
    assert results.summary["totals"]["ped"]["systemic_cost"] == pytest.approx(15_988_000 / 5)
    assert not results.segments[["mv_systemic_rate", "bike_network_cost"]].any(axis=None)
    assert np.isfinite(
        results.segments.drop(columns=["from_milepost", "to_milepost"]).select_dtypes("number")
    ).all(axis=None)
    notices = " ".join(results.summary["notices"])
    assert "no bicycle crashes" in notices
    assert "serious injury (A)" in notices


def test_crashes_off_every_street_are_refused():
    with pytest.raises(InputError, match=r"crashes\.csv: None of the crashes lies within 50 ft"):
        analyzed([street("Oak St", (0, 0), (MILE, 0))], [crash(100, 300)])


def test_nothing_from_the_later_years_reaches_the_fit(tmp_path, monkeypatch):
    from streetrisk.models.analysis import validation

    fits, fit = [], validation.analyze_network
    monkeypatch.setattr(
        validation, "analyze_network", lambda *a, **k: fits.append(fit(*a, **k)) or fits[-1]
    )
    settings = written(tmp_path)
    honest = validate(settings, split_year=2020, base=tmp_path)
    file = tmp_path / settings.inputs.crashes[0].path
    crashes = pd.read_csv(file)
    later = crashes["date"] >= "2020"
    spot = crashes.loc[0, ["latitude", "longitude", "street"]]
    crashes.loc[later, [*spot.index, "severity", "number_killed"]] = [*spot, "K", 1]
    crashes.to_csv(file, index=False)
    # So many deaths are not believable, and would raise a question.
    accepting = [settings.inputs.crashes[0].changed(accept=["severity"])]
    settings = settings.changed(inputs=settings.inputs.changed(crashes=accepting))
    tampered = validate(settings, split_year=2020, base=tmp_path)

    pd.testing.assert_frame_equal(fits[0].segments, fits[1].segments, check_exact=True)
    assert fits[0].years == 5
    assert honest["test_years"] == [2020, 2021, 2022, 2023, 2024]
    assert honest["modes"]["mv"]["all"]["methods"] != tampered["modes"]["mv"]["all"]["methods"]
