"""However its columns are damaged, a file never gives other counts in silence."""

import random

import pandas as pd
import pytest

from streetrisk.models.schema.cautions import sentences
from support.intake import city_crashes, read_crashes, said

CITY = city_crashes()
SEVERITY, MODE = CITY["severity"], CITY["mode"]
PLACE = {
    "Crash Number": CITY["crash_id"],
    "Crash Date": CITY["date"],
    "Crash Time": [f"{row % 24}:{row % 60:02}" for row in CITY.index],
    "Latitude": CITY["latitude"],
    "Longitude": CITY["longitude"],
}
WORDS = {
    "K": "Fatal",
    "A": "Serious injury",
    "B": "Minor injury",
    "C": "Possible",
    "O": "No injury",
}
KINDS = ["Rear end", "Angle", "Sideswipe", "Fixed object"] * 50


def counted(mask):
    return mask.astype(int)


CRASH_ROWS = pd.DataFrame(
    PLACE
    | {
        "Crash Severity": SEVERITY.replace({"B": "A", "C": "A"}),
        "Most Severe Injury": SEVERITY.map(WORDS),
        "First Harmful Event": MODE.replace({"Car": "Motor vehicle"}),
        "Manner of Collision": KINDS,
    }
)
COUNTS = pd.DataFrame(
    PLACE
    | {
        "Fatality Count": counted(SEVERITY == "K"),
        "Serious Injuries": counted(SEVERITY == "A"),
        "Evident Injuries": counted(SEVERITY == "B"),
        "Possible Injuries": counted(SEVERITY == "C"),
        "Pedestrian Count": counted(MODE == "Pedestrian"),
        "Bicycle Count": counted(MODE == "Bicycle"),
    }
)
PEOPLE = pd.concat(
    [
        pd.DataFrame(PLACE | {"Injury Severity": SEVERITY, "Person Type": MODE}),
        pd.DataFrame(PLACE | {"Injury Severity": "O", "Person Type": "Driver"}),
    ]
).assign(Age=30, OBJECTID=range(1, 401))
TRUTH = {
    "severity": {"K": 2, "A": 8, "B": 20, "C": 30, "O": 140},
    "mode": {"ped": 20, "bike": 10, "mv": 170},
    "year": CITY["date"].str[:4].value_counts().to_dict(),
}


def damaged(table, chance):
    headings = list(table)
    chance.shuffle(headings)
    table = table[headings[chance.choice([0, 0, 1, 2]) :]]
    renamed = chance.sample(list(table), chance.choice([0, 0, 1, 2]))
    table = table.rename(columns={name: f"field_{n}" for n, name in enumerate(renamed)})
    return table.rename(columns=lambda name: name[:10]) if chance.random() < 0.4 else table


@pytest.mark.slow
@pytest.mark.parametrize("table", [CRASH_ROWS, COUNTS, PEOPLE], ids=["crashes", "counts", "people"])
def test_damage_gives_the_same_counts_or_more_unknown_or_a_question(tmp_path, table, trials=15):
    whole = read_crashes(tmp_path, table)
    assert ({fact: whole.counts(fact) for fact in TRUTH}, whole.questions) == (TRUTH, [])
    unasked = 0
    for seed in range(trials):
        broken = damaged(table, random.Random(seed))
        file = read_crashes(tmp_path, broken)
        if file.questions:
            continue
        unasked += 1
        assert len(file.crashes) == 200, list(broken)
        for fact, truth in TRUTH.items():
            found = file.counts(fact)
            assert all(found.get(value, 0) <= n for value, n in truth.items()), list(broken)
    # Asking about every file would pass too.
    assert unasked >= trials / 10


def test_counts_that_stop_at_b_are_asked_about_unless_the_scale_may_end_there(tmp_path):
    table = COUNTS.drop(columns="Possible Injuries")
    assert said(read_crashes(tmp_path, table).questions, "No count of people with possible")
    # Many agencies count only fatal, serious and minor injuries.
    file = read_crashes(tmp_path, table.rename(columns={"Evident Injuries": "Minor Injuries"}))
    assert not file.questions
    assert said(sentences(file.cautions), "No count of possible injuries")


def test_misspelt_headings_are_read(tmp_path):
    slips = {
        "Latitude": "Lattitude",
        "Longitude": "Longtitude",
        "Pedestrian Count": "Pedestrain Count",
        "Bicycle Count": "bicyle-count",
        "Fatality Count": "Fatalites",
        "Serious Injuries": "SeriousInjures",
    }
    file = read_crashes(tmp_path, COUNTS.rename(columns=slips))
    assert ({fact: file.counts(fact) for fact in TRUTH}, file.questions) == (TRUTH, [])
    assert file.crashes["x"].notna().all()


def test_a_second_count_of_pedestrians_must_not_contradict_the_first(tmp_path):
    # "PEDESTRIAN" may be all that is left of a longer heading, such as that of the impaired ones.
    some = COUNTS.assign(PEDESTRIAN=counted((MODE == "Pedestrian") & (CITY.index < 60)))
    assert read_crashes(tmp_path, some).questions == []
    others = COUNTS.assign(PEDESTRIAN=counted((MODE == "Car") & (CITY.index < 20)))
    assert said(read_crashes(tmp_path, others).questions, "PEDESTRIAN", "disagree on the mode")


def test_a_crash_id_is_preferred_to_the_rows_number(tmp_path):
    table = COUNTS.rename(columns={"Crash Number": "Unique_Crash_ID"}).assign(OBJECTID=CITY.index)
    assert read_crashes(tmp_path, table).roles["id"] == ["Unique_Crash_ID"]


@pytest.mark.parametrize("killed", ["# FAT", "NUM_TOT_KIL"])
def test_counts_under_short_headings_are_read(tmp_path, killed):
    short = {
        "Fatality Count": killed,
        "Serious Injuries": "CLASSA",
        "Evident Injuries": "CLASSB",
        "Possible Injuries": "CLASSC",
    }
    file = read_crashes(tmp_path, COUNTS.rename(columns=short))
    assert (file.counts("severity"), file.questions) == (TRUTH["severity"], [])
