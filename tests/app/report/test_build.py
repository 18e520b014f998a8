import html
import json
import re
import shutil
from io import BytesIO

import docx
import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import shapely
from PIL import Image

from streetrisk.app.exports.site.build import site_files
from streetrisk.app.jobs.downloads import FORMATS, Download
from streetrisk.app.report import network, transit
from streetrisk.app.report.blocks import Document, Table
from streetrisk.app.report.build import report_document
from streetrisk.app.report.typeset import typeset
from streetrisk.app.report.word.writer import word_file
from streetrisk.app.store.study import Study
from streetrisk.app.study.handover.figures import headline_figures
from streetrisk.app.study.handover.options import (
    change_report_options,
    parts_other_than,
    read_logo,
    report_options,
)
from streetrisk.app.study.saved_hins import save_hin
from streetrisk.app.study.transit import ranking_of_run, transit_ranking
from streetrisk.app.study.wording import OUT_OF_DATE, SYNTHETIC
from streetrisk.models.planning.hin import build_hin, hin_from_segments
from streetrisk.models.schema.formatting import dollars
from streetrisk.models.schema.settings import HinSettings
from streetrisk.models.schema.vocabulary import MODE_CRASHES, MODE_LABELS, MODES, no_progress
from support.browser import HOSTILE
from support.outputs import with_expected, without_crashes_of
from support.pdfs import pdf_pages, pdf_text
from support.published import copied_study, shared_study


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return shared_study(tmp_path_factory)


@pytest.fixture(scope="module")
def titled(tmp_path_factory):
    study, logo = copied_study(tmp_path_factory), BytesIO()
    Image.new("RGB", (300, 100), "navy").save(logo, "JPEG")
    options = {"title": f"Plan {HOSTILE}", "agency": f"City {HOSTILE}", "population": 50_000}
    change_report_options(study, logo=read_logo(logo.getvalue(), "logo.jpg"), **options)
    return study


@pytest.fixture(scope="module")
def document(titled):
    return report_document(titled)


@pytest.fixture(scope="module")
def pdf(document):
    return typeset(document)


@pytest.fixture(scope="module")
def pages(pdf):
    return pdf_pages(pdf)


@pytest.fixture(scope="module")
def word(document):
    return docx.Document(BytesIO(word_file(document)))


def word_text(word):
    return " ".join(word.element.xpath("//w:t/text()"))


def test_the_pdf_the_word_file_and_the_site_agree(titled, pages, word):
    figures = headline_figures(titled)
    said = [figures.toll_sentence, figures.rate_sentence, figures.network.hin.headline]
    said += [figures.title, figures.agency, *(figure.value for figure in figures.key_figures)]
    site = html.unescape(site_files(titled, None)["index.html"].decode())
    for text in (" ".join(pages), word_text(word), site):
        assert [words for words in said if words not in text] == []
    assert all(said) and HOSTILE in figures.title


def test_both_files_are_made_for_screen_readers(document, pdf, word):
    assert b"pdfuaid" in pdf
    headings = [p.text for p in word.paragraphs if p.style.name == "Heading 1"]
    assert headings == [f"{n}  {s.title}" for n, s in enumerate(document.sections, start=1)]
    assert len(word.element.xpath("//w:tr[1]/w:trPr/w:tblHeader")) == len(word.tables) > 10
    described = word.element.xpath("//wp:docPr/@descr")
    assert described == [document.logo_alt, *(picture.alt for picture in document.pictures)]
    assert not re.search(r"\b(red|blue)\b", " ".join(described), re.IGNORECASE)


def test_the_command_keeps_its_choices_and_writes_only_those_sections(cli, tmp_path_factory):
    study = copied_study(tmp_path_factory)
    out = study.folder.parent / "new" / "plan.docx"
    choices = ["--sections", "owners,progress,plan", "--title", "Vision Zero", "--population", 900]
    assert cli("report", study.folder, "--out", out, *choices)[0] == 0
    word = docx.Document(out)
    assert [p.text for p in word.paragraphs if p.style.name == "Heading 1"] == [
        "1  Who owns the streets",
        "2  The baseline for progress",
        "3  What an action plan still needs",
    ]
    where = {row.cells[0].text: row.cells[1].text for row in word.tables[-1].rows}
    assert where["7. Progress and transparency"] == "Section 2"
    assert where["3. Safety analysis: baseline and trend"] == "Not supplied"
    assert (report_options(study).title, report_options(study).population) == ("Vision Zero", 900)


def test_every_part_is_there_and_every_page_is_numbered_and_marked(pages):
    parts = ["Summary", "Deaths, injuries and trends", "What kind of crash", "High Injury Network"]
    parts += ["Who owns the streets"]
    parts += [f"Network and risk: {mode}" for mode in ("walking", "cycling", "driving")]
    parts += ["Priority places", "Transit", "The cost of doing nothing"]
    parts += ["Equity", "The baseline for progress", "What an action plan still needs"]
    for number, part in enumerate(parts, start=1):
        assert f"{number} {part}" in " ".join(pages[1:])
    assert re.search(r"\d+ Data quality.*\d+ Methods.*\d+ Settings", " ".join(pages[1:]))
    for number, page in enumerate(pages, start=1):
        assert f"Page {number} of {len(pages)}" in page
        assert SYNTHETIC in page
        assert OUT_OF_DATE not in page


def test_the_summary_agrees_with_the_summary_file(pages, study):
    summary = json.loads((study.folder / "summary.json").read_text())
    assert summary["hin"]["headline"] in pages[0]
    assert f"{summary['crashes']['used']:,} crashes" in pages[1]
    for mode, total in summary["totals"].items():
        assert f"{MODE_LABELS[mode]} {total['observed']:,} {total['observed_ka']:,} " in pages[1]
        # Five years at 3% are worth 4.5797 years of today.
        cost = total["systemic_cost"]
        assert f"{dollars(cost)} {dollars(cost * 4.579707)}" in pages[1]


def test_a_name_that_looks_like_code_is_printed_as_it_is(pages):
    assert HOSTILE in " ".join(pages)


def no_network(results):
    return hin_from_segments(results, np.zeros(0, int), HinSettings())


@pytest.mark.parametrize("mode", MODES)
def test_each_modes_map_carries_that_modes_data(study, mode, monkeypatch):
    results, drawn = study.results(), {}
    # One mode's risk is put on one segment, and the other modes' on others.
    expected = np.zeros((3, len(results.segments), 5))
    expected[[0, 1, 2], [10, 20, 30], 1] = 1
    planted = with_expected(results, expected)
    monkeypatch.setattr(network, "street_map", lambda _, marks, **k: drawn.update(k, marks=marks))
    network.mode_section(planted, mode, no_network(results))
    shapes = [shape for mark in drawn["marks"] for shape in mark.geometry]
    assert shapes == [results.segments.geometry[10 * (1 + MODES.index(mode))]]
    assert MODE_CRASHES[mode] in drawn["legend_title"]


def test_a_mode_with_no_crashes_says_so(study):
    results = study.results()
    section = network.mode_section(without_crashes_of(results, "bike"), "bike", no_network(results))
    assert "no bicycle crashes on record" in pdf_text(typeset(Document("", "", "", [section])))


def test_the_report_follows_the_chosen_network_and_owns_up_to_faults(tmp_path_factory):
    study = copied_study(tmp_path_factory)
    settings = HinSettings(mode="ped", method="window", share=0.3)
    hin = build_hin(study.results(), settings)
    save_hin(study, HOSTILE, hin)
    study.change_settings(lambda old: old.changed(network={"join_feet": 20}))
    study.path(study.settings.inputs.stops.path).write_text("broken")
    change_report_options(study, left_out=parts_other_than(["network", "transit"]))
    document = report_document(study)
    sections = {section.title: section.blocks for section in document.sections}
    table = next(b for b in sections["High Injury Network"] if isinstance(b, Table))
    assert document.cover[0].text == hin.headline
    assert [row[1] for row in table.rows] == hin.entries["place"].tolist()
    assert {"Window\nscore", "Past\ncrashes\na year"} < set(table.header)
    assert OUT_OF_DATE in document.warning
    assert sections["Transit"][0].text.startswith("This part is left out. A file that it needs")


def test_the_runs_transit_ranking_prints_as_a_fresh_one_does(study, monkeypatch):
    monkeypatch.setattr(
        transit, "street_map", lambda *_, labels, **__: [rank for rank, _ in labels]
    )
    results = study.results()
    stored, fresh = ranking_of_run(study, results), transit_ranking(study, results)
    assert transit.transit_section(results, stored) == transit.transit_section(results, fresh)


@pytest.mark.parametrize(
    "change",
    [
        {"costs": {"discount_rate": 0.07}},
        {"transit": {"walk_miles": 0.5}},
        {"hin": {"method": "network"}},
    ],
)
def test_the_runs_transit_ranking_is_not_used_once_its_basis_changes(study, change, tmp_path):
    copy = Study(shutil.copytree(study.folder, tmp_path / "copy"))
    assert ranking_of_run(copy, copy.results()) is not None
    copy.change_settings(lambda old: old.changed(**change))
    assert ranking_of_run(copy, copy.results()) is None


def test_the_command_explains_mistakes(cli, study, tmp_path):
    for arguments, words in (
        ([tmp_path], "is not a study"),
        ([study.folder, "--out", study.folder / "results.gpkg"], "ends in .pdf"),
        ([study.folder, "--logo", study.folder / "summary.json"], "not a PNG or JPEG"),
        ([study.folder, "--logo", tmp_path / "gone.png"], "logo cannot be read"),
        ([study.folder, "--sections", "summary,maps"], 'no section "maps"'),
        ([study.folder, "--evaluation", "Signals"], 'no evaluation called "Signals"'),
    ):
        status, _, error = cli("report", *arguments)
        assert status == 2
        assert words in error


def test_the_barest_study_gets_a_report_and_every_export(cli, tmp_path):
    """One unnamed street with no class, and one crash with no injury in one year."""
    street = gpd.GeoSeries([shapely.LineString([(-99, 41), (-98.996, 41)])], crs=4326)
    street.to_file(tmp_path / "streets.geojson")
    crash = "date,mode,severity,latitude,longitude\n2020-06-01,Motor vehicle,O,41,-98.9995\n"
    (tmp_path / "crashes.csv").write_text(crash)
    files = ["--crashes", tmp_path / "crashes.csv", "--streets", tmp_path / "streets.geojson"]
    assert cli("analyze", *files, "--out", tmp_path / "bare")[0] == 0
    made = {name: Download(name).make(Study(tmp_path / "bare"), no_progress) for name in FORMATS}
    text = pdf_text(made["report"].read_bytes())
    assert "The study covers 1 crash in 2020" in text
    assert "No street meets the network's settings" in text
    assert "The High Injury Network is empty" in text
    assert "Missing from the record: pedestrian crashes; bicycle crashes" in text
    assert len(pyogrio.read_dataframe(made["geopackage"], layer="crashes")) == 1
