"""A study of each released format opens whole, with the figures that it was saved with."""

import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from streetrisk.app.exports.catalogue import study_sheets
from streetrisk.app.store.settings_file import FORMAT
from streetrisk.app.store.study import Study
from streetrisk.app.study.adopted import adopted_comparisons
from streetrisk.app.study.evaluations import saved_evaluations, stale_reason
from streetrisk.app.study.handover.options import report_options
from streetrisk.app.study.map_layers import user_layers
from streetrisk.app.study.progress import progress_of
from streetrisk.app.study.review.corrections import listed_corrections
from streetrisk.app.study.saved_hins import chosen_hin
from streetrisk.app.study.saved_projects import programme_of, read_plan
from streetrisk.app.study.validation import saved_check
from streetrisk.models import rank_corridors
from support.pdfs import pdf_text

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"


class Figures(NamedTuple):
    segments: int
    crashes: int
    top_for_walking: str
    mv_cost: int
    network_miles: float
    benefit: int
    theta: float


# By format: what each fixture showed in the release that wrote it.
SAVED_WITH = {
    1: Figures(
        segments=115,
        crashes=1188,
        top_for_walking="Main Street",
        mv_cost=20_608_630,
        network_miles=2.0773,
        benefit=27_684_070,
        theta=0.917,
    ),
    2: Figures(
        segments=115,
        crashes=1193,
        top_for_walking="Main Street",
        mv_cost=23_898_567,
        network_miles=2.0773,
        benefit=33_707_148,
        theta=0.885,
    ),
}
# The same files and saved work.
SAVED_WITH[3] = SAVED_WITH[2]


@pytest.fixture(params=SAVED_WITH)
def stored_format(request):
    return request.param


@pytest.fixture
def saved(stored_format):
    return SAVED_WITH[stored_format]


@pytest.fixture
def study(stored_format, tmp_path):
    return Study(shutil.copytree(FIXTURES / f"study-format-{stored_format}", tmp_path / "study"))


def test_every_format_has_a_fixture():
    assert set(range(1, FORMAT + 1)) == set(SAVED_WITH)


def test_results_open_and_can_be_repriced(study, saved):
    results = study.results()
    assert study.stale_reasons() == []
    assert (len(results.segments), len(results.used_crashes)) == (saved.segments, saved.crashes)
    assert rank_corridors(results, "ped")["name"][0] == saved.top_for_walking
    doubled = {s: 2 * price for s, price in study.settings.costs.per_crash.model_dump().items()}
    study.change_settings(lambda old: old.changed(costs={"per_crash": doubled}))
    segments = study.results().segments
    assert segments["mv_systemic_cost"] @ segments["miles"] == pytest.approx(2 * saved.mv_cost)


def test_saved_work_opens(study, saved):
    network, (evaluation,) = chosen_hin(study), saved_evaluations(study)
    assert network.name == "Walking network"
    assert network.hin.miles == pytest.approx(saved.network_miles, abs=1e-3)
    assert len(read_plan(study).projects) == 4
    assert programme_of(study, read_plan(study)).present_benefit == pytest.approx(saved.benefit)
    assert evaluation.best.theta == pytest.approx(saved.theta, abs=1e-3)
    assert stale_reason(study, evaluation) is None
    assert saved_check(study).result["split_year"] == 2020
    assert [study.path(layer.path).is_file() for layer in user_layers(study)] == [True]
    assert {"stops", "validation", "projects"} <= {sheet.name for sheet in study_sheets(study)}


@pytest.mark.parametrize("stored_format", [2, 3])
def test_corrections_an_adopted_network_a_target_and_the_reports_options_open(study):
    results = study.results()
    assert len(listed_corrections(study)) == 2
    assert "Renamed Lane" in set(results.corridors["name"])
    assert results.summary["crashes"]["excluded"]["left out by hand: in a car park"] == 1
    (comparison,) = adopted_comparisons(study)
    assert comparison.adopted.adoption.file == "adopted.geojson" and comparison.test.verdict
    assert progress_of(study).target.words == "50% fewer by 2035"
    assert report_options(study).agency == "Synthetic Public Works"


def test_it_reports_and_runs_again(cli, study, tmp_path):
    assert cli("report", study.folder, "--out", tmp_path / "report.pdf")[0] == 0
    text = pdf_text((tmp_path / "report.pdf").read_bytes())
    assert "Synthetic treatments" in text
    assert cli("analyze", "--config", study.folder / "study.toml", "--out", study.folder)[0] == 0
    assert study.results().summary["crashes"]["read"] == 1194
    assert chosen_hin(study).name == "Walking network"


def test_an_upgrade_says_whether_it_has_changed_the_ranks(study, stored_format):
    # Format 1 ranked freeways among the surface streets, and that moves every rank here.
    said = study.methods_notice() or ""
    assert ("has already changed the rank of 46 places" in said) == (stored_format == 1)
    assert ("already changed" in said) == (stored_format == 1)
