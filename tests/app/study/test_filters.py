import io
import json
import zipfile

import pandas as pd
import pytest

from streetrisk.app.exports.catalogue import study_sheets
from streetrisk.app.jobs.downloads import Download
from streetrisk.app.report.build import report_document, report_pdf
from streetrisk.app.store.errors import RefusedError
from streetrisk.app.store.folder import write_study
from streetrisk.app.study.filters import column_choices, column_headings, with_filter
from streetrisk.app.study.saved_hins import chosen_hin, open_hin, save_hin
from streetrisk.models import InputError, analyze, filter_results, rank_corridors
from streetrisk.models.sample.city import TINY, make_city
from streetrisk.models.schema.filters import Filter
from streetrisk.models.schema.vocabulary import no_progress
from support.pdfs import pdf_text

RAIN = Filter.parse("Sky=rain")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("filters")
    settings = make_city(size=TINY).write(folder)
    crashes = pd.read_csv(folder / "crashes.csv", dtype="str")
    rows = range(len(crashes))
    crashes["Sky"] = [("Rain", "Clear", "Clear", "")[row % 4] for row in rows]
    crashes["DriverName"] = [("Ann", "Bo")[row % 2] for row in rows]
    crashes["Field7"] = [f"Person {row}" for row in rows]
    crashes.to_csv(folder / "crashes.csv", index=False)
    return write_study(analyze(settings, base=folder), folder / "study", base=folder)


def test_any_column_filters_as_it_is_and_its_blanks_are_told(study):
    used = study.results().used_crashes["row"]
    rainy = with_filter(study, RAIN).results()
    assert rainy.used_crashes["row"].tolist() == used[used % 4 == 1].tolist()
    assert rainy.subset.cautions[0].startswith(f"{(used % 4 == 0).sum():,} more crashes")
    by_library = filter_results(study.results(), "Sky=Rain", base=study.folder)
    assert by_library.summary["crashes"] == rainy.summary["crashes"]
    with pytest.raises(InputError, match="Clear and Rain"):
        with_filter(study, Filter.parse("Sky=Rian")).results()


def test_a_viewer_cannot_ask_about_a_personal_column(study):
    viewed = study.read_only()
    assert with_filter(study, RAIN).results().crashes["crash_id"].notna().all()
    assert column_headings(viewed) == []
    for heading, value in (("DriverName", "Ann"), ("Field7", "Person 1")):
        assert with_filter(study, Filter.parse(f"{heading}={value}")).results().subset
        with pytest.raises(RefusedError):
            with_filter(viewed, Filter.parse(f"{heading}={value}"))
        with pytest.raises(RefusedError):
            column_choices(viewed, heading)


def test_outputs_carry_the_filter_and_only_its_crashes(study):
    rainy, download = with_filter(study, RAIN), Download("csv", filter=RAIN.text)
    assert download.name(study).endswith("-sky-rain.zip")
    assert download.path(study, "key") != Download("csv").path(study, "key")
    with zipfile.ZipFile(download.make(study, no_progress)) as files:
        tables = {name: pd.read_csv(io.BytesIO(files.read(name))) for name in files.namelist()}
    assert "Sky: rain" in tables["summary.csv"]["value"][0]
    assert (tables["crashes.csv"]["status"] == "used").sum() == len(rainy.results().used_crashes)
    assert report_document(rainy).title.endswith("(A column of the crash files: chosen values)")


def test_the_command_ranks_and_writes_the_subset(study, cli, tmp_path):
    out = tmp_path / "rain.xlsx"
    status, said, _ = cli("rank", study.folder, "--filter", "Sky=rain", "--json", "--out", out)
    rainy = with_filter(study, RAIN).results()
    assert status == 0
    assert json.loads(said)["places"][0]["place"] == rank_corridors(rainy)["place"][0]
    assert json.loads(said)["crashes"]["used"] == len(rainy.used_crashes)
    assert out.exists()
    status, _, error = cli("rank", study.folder, "--owner", "Mars")
    assert status == 2
    assert "own" in error


def test_a_network_saved_under_a_filter_says_so_but_names_nobody(study):
    ann = with_filter(study, Filter.parse("light=dark;DriverName=Ann"))
    saved = save_hin(ann, "Lighting", chosen_hin(ann).hin, choose=False)
    assert open_hin(ann, saved).notices == ()
    elsewhere = open_hin(study, saved)
    assert elsewhere.hin.segment_ids.tolist() == chosen_hin(ann).hin.segment_ids.tolist()
    for said in (elsewhere.how_made, *elsewhere.notices):
        assert "Light: after dark" in said
        assert "Ann" not in said


@pytest.mark.parametrize("text", ["roads=highways", "mode=bike;severity=K;surface=snow_ice;hour=3"])
def test_a_report_is_made_for_a_few_streets_and_for_no_crash(study, text):
    subset = with_filter(study, Filter.parse(text))
    report = report_document(subset)
    if Filter.parse(text).is_personal:
        assert report.sections == [] and "Fewer than 5" in pdf_text(report_pdf(subset))
    else:
        assert subset.results().subset.account in str(report.sections[0])
    assert "nan" not in " ".join(study_sheets(subset)[0].frame["value"]).lower().split()
