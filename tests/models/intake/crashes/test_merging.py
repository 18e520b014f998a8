"""Rows of one crash, within a file and across files."""

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from streetrisk.models.intake.crashes.merging import same_crash
from streetrisk.models.schema.cautions import sentences
from support.intake import as_points, load, read_crashes, said, town_crashes

HEADER = "id,date,severity,mode,lat,lon\n"


def outcomes(file):
    return (file.crashes["mode"] + " " + file.crashes["severity"]).tolist()


def test_a_crash_takes_its_worst_injury_and_most_vulnerable_mode(tmp_path):
    rows = (
        "7,2022-01-05,A,Driver,,\n7,2022-01-05,C,Bicycle,47.6,-122.3\n7,2022-01-05,,Car,47.6,-122.3"
    )
    file = read_crashes(tmp_path, HEADER + rows)
    assert (outcomes(file), file.crashes["rows"][0], file.crashes["y"][0]) == (["bike A"], 3, 47.6)
    assert said(sentences(file.cautions), "3 rows make 1 crash")


def test_rows_that_share_a_damaged_id_but_differ_in_date_or_place_stay_apart(tmp_path):
    rows = [
        "2.01E+09,2022-01-05,K,Car,47.6,-122.3",
        "2.01E+09,2022-01-05,C,Pedestrian,47.6,-122.3",
        "2.01E+09,2022-01-06,B,Car,47.6,-122.3",
        "2.01E+09,2022-01-05,O,Car,47.7,-122.3",
        *["2.01E+09,2022-01-05,A,Car,,"] * 2,
    ]
    file = read_crashes(tmp_path, HEADER + "\n".join(rows))
    assert outcomes(file) == ["ped K", "mv B", "mv O", "mv A", "mv A"]
    assert said(sentences(file.cautions), "Kept apart 6 rows", "2.01E+09")


def test_ids_cut_short_do_not_merge_a_junctions_crashes_that_have_only_a_year(tmp_path):
    rows = [
        "201,2022,K,Car,47.6,-122.3",
        "201,2022,O,Car,47.6,-122.3",
        "201,2022,O,Car,47.7,-122.3",
    ]
    assert outcomes(read_crashes(tmp_path, HEADER + "\n".join(rows))) == ["mv K", "mv O", "mv O"]


def test_rows_with_no_id_never_merge_but_look_alikes_are_asked_about(tmp_path):
    people = pd.concat([town_crashes(2)] * 2).drop(columns="crash_id")
    file = read_crashes(tmp_path, people)
    assert len(file.crashes) == 4
    assert said(file.questions, "No crash id", "2 rows repeat")
    assert len(read_crashes(tmp_path, people, columns={"id": ["date", "latitude"]}).crashes) == 2


def test_a_crash_id_is_found_under_an_unknown_heading_when_rows_are_people(tmp_path):
    people = pd.concat([town_crashes(3)] * 2).rename(columns={"crash_id": "Master File"})
    file = read_crashes(tmp_path, people.assign(OBJECTID=range(6), Beat_No=1))
    assert (len(file.crashes), file.source.columns["id"]) == (3, "Master File")


def test_overlapping_files_count_a_crash_once_as_the_later_has_it(tmp_path):
    crashes = town_crashes()
    later = crashes[8:].assign(severity=["K", *crashes["severity"][9:]])
    data = load(tmp_path, crashes[:14], as_points(later, 2926))
    used = data.crashes[data.crashes["status"] == "used"]
    assert used["crash_id"].tolist() == [str(n) for n in range(1001, 1021)]
    assert (used["severity"].iloc[8], crashes["severity"][8]) == ("K", "C")
    assert (data.crashes["status"] == "also in another file").sum() == 6
    assert said(sentences(data.cautions), "overlaps", "6 are in both")


def test_exports_that_number_their_rows_afresh_are_matched_by_date_and_place(tmp_path):
    crashes = town_crashes()
    data = load(tmp_path, crashes[:16], crashes[8:].assign(crash_id=range(1001, 1013)))
    assert data.crashes["status"].value_counts().to_dict() == {
        "used": 20,
        "also in another file": 8,
    }


def test_different_crashes_with_the_same_ids_in_two_files_all_count(tmp_path):
    crashes = town_crashes().assign(date="2022")
    other = crashes[10:].assign(crash_id=range(1001, 1011))
    assert (load(tmp_path, crashes[:10], other).crashes["status"] == "used").sum() == 20


ROW = st.tuples(
    st.sampled_from([None, "1", "2", "2.01E+09"]),
    st.sampled_from([1.0, 2.0, None]),
    st.sampled_from([10.0, 20.0, None]),
)


@settings(max_examples=40)
@given(st.lists(ROW, min_size=1, max_size=12))
def test_merged_rows_never_differ_and_the_order_does_not_matter(rows):
    table = pd.DataFrame(rows, columns=["id", "day", "x"]).astype(
        {"id": "str", "day": float, "x": float}
    )
    table = table.assign(year=2022.0, month=1.0, time=float("nan"), y=table["x"])
    crash = same_crash(table)[0]
    groups = table.groupby(crash)
    assert (groups[["id", "day", "x"]].nunique() <= 1).all(axis=None)
    assert (groups.size()[groups["id"].count() == 0] == 1).all()
    backwards = same_crash(table[::-1].reset_index(drop=True))[0][::-1]
    assert (pd.factorize(backwards)[0] == crash).all()


def test_people_with_no_crash_id_are_merged_by_day_time_and_place(tmp_path):
    rows = """7,2022-01-05 08:10,K,Driver,47.6,-122.3
7,2022-01-05 08:10,O,Driver,47.6,-122.3
,2022-01-06 09:20,O,Driver,47.7,-122.3
,2022-01-06 09:20,K,Pedestrian,47.7,-122.3
,2022-01-06 17:45,C,Driver,47.7,-122.3"""
    file = read_crashes(tmp_path, HEADER + rows)
    assert outcomes(file) == ["mv K", "ped K", "mv C"]
    assert said(sentences(file.cautions), "3 rows with no crash id")
