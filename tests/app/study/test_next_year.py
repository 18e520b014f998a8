"""A synthetic study gains an adopted network, and then another year of crashes."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from streetrisk.app.store.folder import start_study
from streetrisk.app.store.study import Study
from streetrisk.app.study.adopted import (
    LaterTestRequest,
    adopted_comparisons,
    import_network,
    match_sentence,
    run_later_test,
)
from streetrisk.app.study.inputs.uploads import add_uploads
from streetrisk.app.study.progress import choices_of, network_update, progress_of, set_baseline
from streetrisk.app.study.runs import run_study
from streetrisk.app.study.saved_hins import choose_hin, chosen_hin
from streetrisk.models.planning.progress import Target
from streetrisk.models.sample.city import TINY, make_city
from streetrisk.models.schema.errors import InputError
from streetrisk.models.schema.vocabulary import no_progress
from support.stored import blank_study

pytestmark = pytest.mark.slow
FORMAT_1 = Path(__file__).resolve().parents[2] / "fixtures" / "study-format-1"


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder, city = tmp_path_factory.mktemp("next-year"), make_city(size=TINY)
    settings = city.write(folder)
    crashes = pd.read_csv(folder / "crashes.csv", dtype=str)
    crashes[crashes["date"] < "2024"].to_csv(folder / "crashes.csv", index=False)
    crashes[crashes["date"] >= "2024"].to_csv(folder / "2024.csv", index=False)
    crashes[crashes["date"].between("2024", "2024-06")].to_csv(folder / "part.csv", index=False)
    main = city.streets[city.streets["name"] == "Main Street"]
    main.to_file(folder / "Plan_of_2020.geojson")
    main.set_geometry(main.representative_point()).to_file(folder / "points.geojson")
    serious = crashes[city.crashes["severity"].isin(["K", "A"]).to_numpy()]
    study, settings = start_study(folder / "study", settings, base=folder)
    no_transit = settings.inputs.changed(stops=None, ridership=None)
    study.change_settings(
        lambda _: settings.changed(inputs=no_transit, model={"fit": "approximate"})
    )
    run_study(study, no_progress)
    return folder, serious["date"].str[:4].astype(int).value_counts()


@pytest.fixture
def study(inputs, tmp_path):
    return Study(shutil.copytree(inputs[0] / "study", tmp_path / "study"))


def add_year(study, file):
    add_uploads(study, [study.add_input(file)])
    run_study(study, no_progress)


def test_an_adopted_network_is_compared_and_outlasts_a_new_year(inputs, study):
    folder, serious = inputs
    key = import_network(study, study.add_input(folder / "Plan_of_2020.geojson"))
    choose_hin(study, key)
    run_later_test(study, LaterTestRequest(network=key, split_year=2020), no_progress)
    (found,) = adopted_comparisons(study)
    theirs, corridors = found.adopted.hin, study.results().corridors
    assert set(theirs.entries["name"]) == {"Main Street"}
    assert theirs.miles == pytest.approx(corridors.query("name == 'Main Street'")["miles"].sum())
    assert match_sentence(found.adopted.adoption).endswith("All of it matched the streets.")
    assert theirs.miles - 0.3 < found.ours.miles <= theirs.miles + 1e-6
    assert found.shared_miles + found.to_drop["miles"].sum() == pytest.approx(theirs.miles)
    assert found.shared_miles + found.to_add["miles"].sum() == pytest.approx(found.ours.miles)
    assert (max(found.test.fit_years), found.test.test_years) == (2019, (2020, 2021, 2022, 2023))
    used = study.results().used_crashes.query("year >= 2020 and severity in ['K', 'A']")
    used = used[~study.results().highways[used["segment_id"].astype(int)]]
    assert "leaves out freeways" in found.scope
    assert found.test.crashes == len(used)
    near = used.distance(theirs.entries.union_all()) <= 15.24
    held = near | used["segment_id"].isin(theirs.segment_ids)
    assert found.test.theirs.value == pytest.approx(held.mean())

    assert network_update(study) is None
    add_year(study, folder / "2024.csv")
    chosen, progress = chosen_hin(study), progress_of(study)
    assert (chosen.name, chosen.hin.miles) == ("Plan of 2020", pytest.approx(theirs.miles))
    assert "imported from Plan_of_2020.geojson" in chosen.how_made
    assert adopted_comparisons(study)[0].test is None
    assert progress.is_stored
    assert [count.year for count in progress.baseline] == [2019, 2020, 2021, 2022, 2023]
    assert progress.changes[0].since == serious.get(2024, 0)
    assert network_update(study).headline.startswith("With the crashes of 2024")


def test_a_part_year_is_shown_and_not_judged(inputs, study):
    set_baseline(study, 2015, 2017, Target(year=2030, cut=0.5), shown=choices_of(study))
    set_baseline(study, 2021, 2023, Target(year=2030, cut=1), shown=choices_of(study))
    add_year(study, inputs[0] / "part.csv")
    progress = progress_of(study)
    assert [count.year for count in progress.baseline + progress.later] == [2021, 2022, 2023, 2024]
    assert (progress.changes, progress.on_target) == ([], "The target is none by 2030.")
    assert "not judged until it is whole" in progress.cautions[0]


def test_bad_requests_are_refused_and_nothing_is_kept(inputs, study):
    with pytest.raises(InputError, match="no lines"):
        import_network(study, study.add_input(inputs[0] / "points.geojson"))
    with pytest.raises(InputError, match="no whole year"):
        set_baseline(study, 2001, 2003, None, shown=choices_of(study))
    with pytest.raises(InputError, match="not after the baseline"):
        set_baseline(study, 2019, 2023, Target(year=2022, cut=1), shown=choices_of(study))
    assert study.documents.names() == []


def test_a_format_1_study_has_a_baseline_to_offer(tmp_path):
    study = Study(shutil.copytree(FORMAT_1, tmp_path / "study"))
    assert progress_of(study).headline.startswith("The baseline is")
    assert (network_update(study), adopted_comparisons(study)) == (None, [])


def test_san_francisco_adopts_its_network_and_adds_2018(shared_data, tmp_path):
    folder = shared_data / "san_francisco"
    study = blank_study(tmp_path)
    add_uploads(study, [study.add_input(folder / name) for name in ("all_2017.csv", "streets.zip")])
    run_study(study, no_progress)
    choose_hin(study, import_network(study, study.add_input(folder / "adopted_network_2017.zip")))
    miles = chosen_hin(study).hin.miles
    add_year(study, folder / "all_2018.csv")
    assert chosen_hin(study).hin.miles == pytest.approx(miles, rel=0.01)
    in_files = [
        pd.read_csv(folder / f"all_{year}.csv")["COLLISION_SEVERITY"].isin([1, 2]).sum()
        for year in (2017, 2018)
    ]
    progress = progress_of(study)
    change = progress.changes[0]
    assert [change.before, change.since] == pytest.approx(in_files, rel=0.02)
    assert "Chance could explain the difference." in progress.headline
    assert any("The baseline is only 1 year." in caution for caution in progress.cautions)
