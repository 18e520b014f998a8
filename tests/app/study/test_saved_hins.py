import shutil
from pathlib import Path

import numpy as np
import pytest

from streetrisk.app.store.study import Study
from streetrisk.app.study.saved_hins import (
    choose_hin,
    chosen_hin,
    delete_hin,
    save_hin,
    saved_hins,
    with_chosen_hin,
)
from streetrisk.models.analysis.whole import analyze
from streetrisk.models.network.place_keys import corridor_segments
from streetrisk.models.planning.hin import build_hin, hin_from_segments
from streetrisk.models.schema.errors import InputError, StreetRiskError
from streetrisk.models.schema.settings import HinSettings
from support.stored import analysed_study


@pytest.fixture
def study(tmp_path_factory, tmp_path):
    return analysed_study(tmp_path_factory, tmp_path / "tiny")


FORMAT_1 = Path(__file__).resolve().parents[2] / "fixtures" / "study-format-1"
CYCLING = HinSettings(mode="bike")


def save_street(study, name):
    results = study.results()
    corridor = int(results.corridors.query("name == @name")["corridor_id"].iloc[0])
    hin = hin_from_segments(results, corridor_segments(results, corridor), CYCLING)
    return save_hin(study, name, hin, added=[corridor])


def run_again(study, settings):
    study.commit_results(
        analyze(settings, base=study.folder), asked=settings, edit=lambda _: settings
    )


def test_the_chosen_network_is_the_one_in_every_layer(study):
    automatic = study.results().segments["in_hin"].tolist()
    key = save_street(study, "Main Street")
    results = with_chosen_hin(study)
    main = results.segments["name"] == "Main Street"
    assert results.segments["in_hin"].tolist() == main.tolist() != automatic
    assert (
        set(results.streets.query("in_hin")["name"]) == set(results.hin["name"]) == {"Main Street"}
    )
    assert results.summary["hin"]["miles"] == pytest.approx(results.segments["miles"][main].sum())
    assert results.settings.hin == CYCLING

    delete_hin(study, key)
    assert with_chosen_hin(study).segments["in_hin"].tolist() == automatic
    with pytest.raises(StreetRiskError, match="deleted"):
        choose_hin(study, key)


def test_a_network_keeps_its_streets_when_they_are_cut_differently(study):
    save_street(study, "Grand Boulevard")
    before = chosen_hin(study).hin
    run_again(study, study.settings.changed(network={"segment_miles": 0.06}))
    results, after = study.results(), chosen_hin(study)
    wanted = np.flatnonzero(results.segments["name"] == "Grand Boulevard")
    assert after.hin.segment_ids.tolist() == wanted.tolist() != before.segment_ids.tolist()
    assert results.corridors["name"][list(after.added)].tolist() == ["Grand Boulevard"]
    assert after.notices == ()


def test_a_network_whose_streets_have_gone_says_so(study):
    save_street(study, "Main Street")

    def move_away(document):
        document["networks"][0] |= {
            "cut": "other",
            "lines": "MULTILINESTRING ((-99 30, -99 30.01))",
        }
        return document

    study.documents.change("hins", move_away, default={})
    assert "is 0 miles on the streets of the latest run" in chosen_hin(study).notices[0]


@pytest.mark.parametrize("name", ["", "  ", "x" * 81, "main  STREET", "Automatic network"])
def test_a_name_must_tell_networks_apart(study, name):
    save_street(study, "Main Street")
    with pytest.raises(InputError):
        save_hin(study, name, build_hin(study.results()))
    assert len(saved_hins(study).networks) == 1


def test_format_1_networks_stay_ranked_ones(tmp_path):
    study = Study(shutil.copytree(FORMAT_1, tmp_path / "study"))
    stored = study.summary()["hin"]
    study.change_settings(lambda old: old.changed(name="Saved in today's format"))
    assert study.results().summary["hin"] == stored
    assert study.settings.hin.selection == chosen_hin(study).settings.selection == "ranked"
    assert build_hin(study.results()).miles == pytest.approx(stored["miles"])
    assert 0 < build_hin(study.results(), HinSettings()).mile_share <= 0.1
