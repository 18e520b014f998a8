from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from streetrisk.models.intake.crashes.statuses import left_out
from streetrisk.models.intake.load import load_study_data, review_inputs
from streetrisk.models.schema.cautions import sentences
from streetrisk.models.schema.errors import InputError
from streetrisk.models.schema.inputs import TOPICS, Inputs
from support.intake import (
    UTM,
    as_points,
    box,
    degrees,
    line,
    load,
    said,
    save,
    town_crashes,
    town_streets,
)


def areas(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=UTM)


def test_each_crash_gets_one_status(tmp_path):
    crashes = town_crashes(9).assign(severity=[*"OOOOOKO", "", "O"], date="2021")
    crashes.loc[1, ["longitude", "latitude"]] = degrees(-10, 370)
    crashes.loc[2, ["longitude", "latitude"]] = degrees(-30, 370)
    crashes.loc[3, ["longitude", "latitude"]] = (-35.5, 0.5)
    crashes.loc[4, "date"], crashes.loc[5, "latitude"] = "2019", None
    crashes.loc[6, "date"], crashes.loc[8, "mode"] = None, "Unknown"
    data = load(tmp_path, crashes, years=(2021, 2021), boundary=areas(box(0, 0, 1000, 1000)))
    assert data.crashes["status"].tolist() == [
        *["used"] * 2,
        *["outside the boundary"] * 2,
        *("outside the study years", "no position", "year not known"),
        *("severity not known", "mode not known"),
    ]
    assert left_out(data.crashes)["crash_id"].iloc[0] == "1006"
    assert data.lines.length.sum() == pytest.approx(6000)


def test_row_order_and_input_crs_change_nothing(tmp_path):
    first = load(tmp_path / "a")
    other = load(
        tmp_path / "b",
        as_points(town_crashes()[::-1], 3857),
        streets=town_streets()[::-1].to_crs(2926),
    )
    assert first.lines.crs == other.lines.crs == f"EPSG:{UTM}"
    for name in ("crashes", "lines"):
        own, back = getattr(first, name), getattr(other, name)[::-1].reset_index(drop=True)
        assert own.geom_equals_exact(back, 0.01).all()
    assert first.crashes["severity"].tolist() == other.crashes["severity"][::-1].tolist()
    assert (first.exposure, sentences(first.cautions)) == (
        other.exposure,
        sentences(other.cautions),
    )


def test_the_resolved_inputs_repeat_the_reading(tmp_path):
    zones = areas(box(0, 0, 500, 1000), box(500, 0, 1000, 1000), GEOID=["01", "02"])
    first = load(tmp_path, zones=zones)
    assert first.inputs.crashes[0].modes == {
        "mode": {"Car": "mv", "Bicycle": "bike", "Pedestrian": "ped"}
    }
    again = load_study_data(first.inputs, base=tmp_path, years=None, margin_m=15)
    assert (again.inputs, sentences(again.cautions)) == (first.inputs, sentences(first.cautions))
    assert again.crashes.equals(first.crashes)


def test_zones_keep_their_columns_and_only_whole_priors(tmp_path):
    corners = shapely.get_coordinates(box(500, 0, 1000, 1000))
    bow_tie = shapely.Polygon(corners[[0, 2, 1, 3]])
    zones = areas(
        *(box(0, 0, 500, 1000), bow_tie, None),
        GEOID=["01", "02", "03"],
        ped_prior=[0.1, 0.2, None],
        mv_prior=[0.1, -1, 1],
        population=[10, 20, 30],
    )
    data = load(tmp_path, zones=zones)
    assert data.zones[["zone_id", "ped_prior", "population"]].to_numpy().tolist() == [
        ["01", 0.1, 10],
        ["02", 0.2, 20],
    ]
    assert data.zones.area.tolist() == pytest.approx([500_000, 250_000])
    assert "mv_prior" not in data.zones
    assert said(sentences(data.cautions), "mv_prior", "1 zone") and said(
        sentences(data.cautions), "1 row with no area"
    )


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (lambda: {"crashes": town_streets(), "streets": town_crashes()}, "holds points.*swapped"),
        (lambda: {"crashes": town_streets()}, "crash file, but holds lines.*swapped"),
        (lambda: {"boundary": town_streets()}, "boundary file, but holds lines"),
        (lambda: {"crashes": ""}, "crashes0.csv: The file is empty"),
        (lambda: {"crashes": town_crashes().assign(latitude=45.5)}, r"about 14\d miles away"),
        (lambda: {"zones": areas(box(9e4, 0, 1e5, 1e4))}, "zones.gpkg: None of its areas"),
        (lambda: {"boundary": areas(box(50, 50, 99, 99))}, "No street is left: 6 outside"),
        (lambda: {"crashes": town_crashes().drop(columns="date")}, "No date or year"),
        (lambda: {"crashes": town_crashes().drop(columns="latitude")}, "No positions"),
    ],
)
def test_a_mistake_gets_a_message_that_names_its_cause(tmp_path, files, cause):
    files = files()
    with pytest.raises(InputError, match=cause):
        load(tmp_path, files.pop("crashes", town_crashes()), **files)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ({"columns": {"severity": "Sev"}}, "no column “Sev”"),
        ({"columns": {"sevrity": "severity"}}, "“sevrity” is not a role"),
        ({"columns": {"x": ""}}, "only one of x and y"),
        ({"severities": {"K": "Fatal"}}, "must be one of K, A, B, C, O, unknown"),
        ({"crs": "EPSG:99999"}, "not a known coordinate system"),
    ],
)
def test_a_wrong_override_is_never_ignored(tmp_path, setting, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, {"path": str(save(tmp_path / "c.csv", town_crashes())), **setting})


def test_streets_far_beyond_the_crashes_are_reported(tmp_path):
    county = pd.concat([town_streets(), areas(line((9000, 0), (9000, 6000)))], ignore_index=True)
    assert said(
        sentences(load(tmp_path, town_crashes(200), streets=county).cautions),
        "50% of the street miles",
    )


CLEAN = town_crashes(4)
MESSY_ROW = st.tuples(
    st.sampled_from(["", "1", "2", "2.01E+09"]),
    st.sampled_from(["2021-03-04", "5/6/2021", "1900-01-01", "", "soon"]),
    st.sampled_from(["K", "Slight", "", "Unknown"]),
    st.sampled_from(["Pedestrian", "Car", ""]),
    st.sampled_from([CLEAN["latitude"][0], 0, "", 12.5, "No Data"]),
    st.just(CLEAN["longitude"][0]),
)


@settings(max_examples=15)
@given(st.lists(st.lists(MESSY_ROW, max_size=8), min_size=1, max_size=2))
def test_no_row_is_ever_lost_unreported(files):
    tables = [pd.concat([CLEAN, pd.DataFrame(rows, columns=CLEAN.columns)]) for rows in files]
    with TemporaryDirectory() as name:
        folder = Path(name)
        sources = [
            {
                "path": save(folder / f"{i}.csv", t).name,
                "accept": TOPICS,
                "columns": {"date": CLEAN.columns[1]},
            }
            for i, t in enumerate(tables)
        ]
        streets = {"path": save(folder / "s.gpkg", town_streets()).name}
        inputs = Inputs.parse({"crashes": sources, "streets": streets})
        review = review_inputs(inputs, base=folder, years=None, margin_m=15)
    assert review.problems == []
    crashes = review.data.crashes
    for table, file in zip(tables, review.crash_files, strict=True):
        assert file.crashes["rows"].sum() == len(table)
        assert (crashes["source"] == file.name).sum() == len(file.crashes)
        assert len(file.crashes) == len(table) or said(
            sentences(file.cautions), f"{len(table)} rows make"
        )
        fatal = file.crashes["severity"] == "K"
        assert file.crashes["rows"][fatal].sum() >= (table["severity"] == "K").sum()
    used = crashes[crashes["status"] == "used"]
    assert crashes["status"].notna().all()
    assert used.geometry.notna().all() and used["year"].isin(review.data.exposure).all()
    assert not used[["mode", "severity"]].eq("unknown").any(axis=None)


def real(folder, crashes, **others):
    values = {role: {"path": f"{name}.zip"} for role, name in others.items()}
    inputs = Inputs.parse({"crashes": [{"path": f"crashes_{y}.zip"} for y in crashes], **values})
    return load_study_data(inputs, base=folder, years=None, margin_m=15)


def test_albany_reads_with_no_settings(shared_data):
    data = real(shared_data / "albany", ["2014-2018"], streets="streets", zones="zones")
    assert (len(data.crashes), len(data.streets), len(data.zones)) == (3115, 4159, 40)
    assert round(data.lines.length.sum() / 1609.344) == 246
    assert data.crashes["mode"].value_counts().to_dict() == {"mv": 2961, "bike": 86, "ped": 68}


def test_new_orleans_two_codings_read_alike(shared_data):
    years = ["2014-2018", "2019-2023"]
    data = real(shared_data / "new_orleans", years, streets="streets", boundary="boundary")
    assert (len(data.crashes), len(data.streets)) == (181_303, 27_893)
    assert set(data.crashes["status"]) == {"used", "outside the boundary"}
    assert (data.crashes["severity"] == "K").sum() == 220 + 279
    assert data.exposure == dict.fromkeys(range(2014, 2024), 1)
