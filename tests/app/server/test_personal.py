"""Nothing personal reaches a viewer by any page, callback or route, unless the owner allows it."""

import io
import itertools
import json
import re
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
import shapely

from streetrisk.app.config import ServerConfig
from streetrisk.app.dashboard import create_app
from streetrisk.app.exports.site.build import site_files
from streetrisk.app.jobs import pool, queue
from streetrisk.app.jobs.downloads import FORMATS, REPORT, SITE, WORD, Download
from streetrisk.app.jobs.process import perform
from streetrisk.app.jobs.records import fail_job
from streetrisk.app.report import blocks
from streetrisk.app.report.build import report_document
from streetrisk.app.server.accounts import Accounts
from streetrisk.app.store.access import read_access, set_role, set_viewers_see_personal
from streetrisk.app.store.archive import read_archive
from streetrisk.app.store.errors import RefusedError
from streetrisk.app.store.folder import write_study
from streetrisk.app.store.library import Library
from streetrisk.app.store.results.view import CRASH_COLUMNS
from streetrisk.app.study.filters import topic_choices, with_filter
from streetrisk.app.study.places.diagnoses import places_of
from streetrisk.app.study.saved_hins import chosen_hin, save_hin, saved_hins
from streetrisk.app.study.transit import transit_ranking
from streetrisk.app.ui.navigation import STUDY_PAGES
from streetrisk.app.ui.shell import BUG
from streetrisk.models.analysis.whole import analyze
from streetrisk.models.diagnosis.places import Place
from streetrisk.models.planning.ranking import rank_corridors
from streetrisk.models.sample.city import TINY, make_city
from streetrisk.models.schema.crash_attributes import ONLY_IN_TOTALS
from streetrisk.models.schema.filters import Filter
from streetrisk.models.schema.vocabulary import Audience, no_progress
from support.app_calls import call, callbacks, routes
from support.marks import add_marked_work, with_marks
from support.pdfs import pdf_text
from support.servers import signed_in
from support.stored import contents

pytestmark = pytest.mark.slow
SECRET = b"Zyxwv"
ROOT = Path(__file__).parents[3]
# What to try for each part of an address. Any other part is tried as 0 and 1.
PARTS = {"format": list(FORMATS), "name": ["segments", "intersections", "crashes", "boundary"]}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    inputs = tmp_path_factory.mktemp("inputs")
    settings = make_city(size=TINY).write(inputs)
    settings = with_marks(settings, inputs)
    config = ServerConfig(data_dir=tmp_path_factory.mktemp("agency"), accounts=True)
    study = write_study(analyze(settings, base=inputs), config.data_dir / "town", base=inputs)
    add_marked_work(study, inputs)
    save_hin(study, "Adopted", chosen_hin(study).hin)
    app, clients = create_app(config), {}
    for name, role in {"owner": "own", "viewer": "view"}.items():
        user = Accounts(config.state_dir).add(name, None)
        set_role(study.folder, user.id, role)
        clients[name] = signed_in(app.server, user)
    clients["owner"].get("/")
    return SimpleNamespace(app=app, study=study, clients=clients, library=Library(config.data_dir))


@pytest.fixture(autouse=True)
def withheld(site, monkeypatch):
    monkeypatch.setattr(pool, "send", lambda *_: None)
    set_viewers_see_personal(site.study.folder, False)


def tells(content):
    """Look for the secret in a file, and in whatever is packed inside it."""
    if content.startswith(b"%PDF"):
        return SECRET.decode() in pdf_text(content)
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return any(tells(archive.read(name)) for name in archive.namelist())
    if content.startswith(b"PAR1"):
        return SECRET.decode() in pd.read_parquet(io.BytesIO(content)).to_csv()
    return SECRET.lower() in content.lower()


def make_downloads(study, formats):
    for format in formats:
        job = queue.submit(study, "report", {"format": format})
        perform(study.folder, job.id)
        assert queue.status(study, job.id).state == "done"


def open_page(site, person, page, study):
    router = next(key for key in callbacks(site) if "shell-page.children" in key)
    address = {"path": f"/studies/{study.id}/{page.name}", "search": "", "at": 0}
    return call(site, person, router, address)


def walk(site, person):
    """Return the answer of everything that a viewer may ask for, by its name."""
    answers = {page.name: open_page(site, person, page, site.study) for page in STUDY_PAGES}
    for key, role in callbacks(site).items():
        if role == "view" and "studies-copy" not in str(site.app.callback_map[key]["inputs"]):
            answers[key] = call(site, person, key)
    for rule, _, role in routes(site):
        if role == "view":
            names = sorted(rule.arguments - {"study_id"})
            for values in itertools.product(*(PARTS.get(name, [0, 1]) for name in names)):
                parts = dict(zip(names, values, strict=True), study_id=site.study.id)
                address = rule.build(parts)[1]
                answer = site.clients[person].get(address, query_string={"v": site.study.fit_key})
                answers[address.removeprefix(f"/api/studies/{site.study.id}/")] = answer
    return answers


def leaks(answers):
    return {name for name, answer in answers.items() if tells(answer.data)}


def test_no_page_callback_or_route_tells_a_viewer_until_the_owner_allows_it(site):
    # The owner goes first, so that whatever is cached or kept holds the secret.
    make_downloads(site.study, ["csv"])
    told_to_owner = leaks(walk(site, "owner"))
    assert {"study.zip", "data/left-out.csv"} <= told_to_owner

    make_downloads(site.study.read_only(), FORMATS)
    answers = walk(site, "viewer")
    assert leaks(answers) == set()
    for name in ("study.zip", *(f"downloads/{format}" for format in FORMATS)):
        assert answers[name].status_code == 200, name

    switch = next(
        k for k, v in site.app.callback_map.items() if "share-personal" in str(v["inputs"])
    )
    assert call(site, "viewer", switch).status_code == 403
    assert not read_access(site.study.folder).viewers_see_personal
    set_viewers_see_personal(site.study.folder, True)
    assert leaks(walk(site, "viewer")) == told_to_owner


def test_the_marked_rows_fail_for_every_reason_and_the_team_is_told_what_they_say(site):
    summary = site.study.summary()
    reasons = {reason.partition(":")[0] for reason in summary["crashes"]["excluded"]}
    assert reasons >= {
        *("no position", "year not known", "severity not known", "mode not known"),
        *("also in another file", "outside the study years", "outside the boundary"),
        *("on a road that the street file lacks", "at a default point", "left out by hand"),
        "no street within 50 ft",
    }
    quoting = {found["key"] for found in summary["cautions"] if "Zyxwv" in found["sentence"]}
    assert quoting >= {"crashes_left_out", "years_unread", "missing_roads", "correction_lapsed"}


@pytest.mark.parametrize("text", ["", "mode=ped", "impairment=yes", "Zyxwv heading=Zyxwv cell"])
def test_no_report_or_site_holds_a_mark_whoever_makes_it(site, text, tmp_path):
    study = with_filter(site.study, Filter.parse(text))
    for format in (SITE,) if text else (REPORT, WORD, SITE):
        Download(format).write(study, tmp_path / format, no_progress)
        assert not tells((tmp_path / format).read_bytes()), format


def test_the_teams_data_has_report_numbers_and_says_so_unless_they_are_left_out(site, tmp_path):
    def tables(**choice):
        Download("csv", **choice).write(site.study, tmp_path / "data.zip", no_progress)
        with zipfile.ZipFile(tmp_path / "data.zip") as archive:
            return [pd.read_csv(archive.open(f"{name}.csv")) for name in ("crashes", "summary")]

    crashes, summary = tables()
    assert crashes["crash_id"].tolist() == site.study.results().crashes["crash_id"].tolist()
    assert summary["value"].str.contains("holds report numbers").any()
    assert not summary["value"].str.contains("Zyxwv").any()
    assert not crashes["status"].str.contains("Zyxwv").any()
    crashes, summary = tables(personal=False)
    assert not tells((tmp_path / "data.zip").read_bytes())
    assert len(crashes) == site.study.summary()["crashes"]["read"]


@pytest.mark.parametrize("audience", [Audience.VIEWER, Audience.PUBLIC])
def test_each_audience_gets_the_columns_that_the_manual_lists_and_the_teams_figures(site, audience):
    whole, seen = site.study.results(), site.study.seen_by(audience).results()
    filled = [
        c
        for c in seen.crashes
        if (seen.crashes[c].notna() & ~seen.crashes[c].isin(["unknown"])).any()
    ]
    manual = (ROOT / "docs" / "personal-data.md").read_text(encoding="utf-8")
    row = next(line for line in manual.splitlines() if line.startswith("| Everyone"))
    listed = set(re.findall(r"`(\w+)`", row))
    assert listed == {*CRASH_COLUMNS, "status"}
    assert {"year", "mode", "severity"} <= set(filled) - {"geometry"} <= listed
    on_grid = shapely.get_coordinates(seen.crashes.geometry) % 10 == 0
    assert on_grid.all() == (audience is Audience.PUBLIC)
    # The order of the rows would give away each crash's row in its file, and so its date.
    assert seen.crashes["year"].tolist() != whole.crashes["year"].tolist()
    pd.testing.assert_frame_equal(rank_corridors(seen), rank_corridors(whole))
    mine, theirs = (
        transit_ranking(s, s.results()) for s in (site.study, site.study.seen_by(audience))
    )
    pd.testing.assert_frame_equal(mine.stops, theirs.stops)


@pytest.mark.parametrize(
    "text",
    [
        "hour=18",
        "weekday=monday",
        "age_group=child",
        "impairment=yes",
        "mode=ped;Zyxwv heading=Zyxwv cell",
    ],
)
def test_a_viewer_cannot_filter_by_a_personal_detail(site, text):
    base = f"/api/studies/{site.study.id}"
    for rule, _, role in routes(site):
        if role == "view":
            address = re.sub("<[^>]+>", "1", rule.rule.replace("/api/studies/<study_id>", base))
            assert (
                site.clients["viewer"].get(address, query_string={"filter": text}).status_code
                == 403
            )
    for key, role in callbacks(site).items():
        if role == "view":
            assert call(site, "viewer", key, f"{site.study.id}?{text}").status_code == 403
    assert not topic_choices(site.study.read_only()).keys() & set(ONLY_IN_TOTALS)


def test_no_place_ties_an_hour_age_or_impairment_to_under_five_crashes(site):
    viewed, small_with_times = site.study.read_only(), 0
    places, teams = places_of(viewed), places_of(site.study)
    for kind in ("corridor", "stretch", "intersection"):
        for identity in set(places.of_crashes(kind)) - {-1}:
            place = Place(kind, int(identity))
            rows = places.crashes_at(place)
            assert rows["hour"].isna().all()
            assert (rows[["weekday", "age_group", "impairment"]] == "unknown").all(axis=None)
            timed = teams.by_weekday_and_hour(place).sum()
            assert places.by_weekday_and_hour(place).sum() == (timed if timed >= 5 else 0)
            small_with_times += 0 < timed < 5
    assert small_with_times > 10


def test_a_filter_by_a_personal_detail_is_published_only_as_totals_of_five_or_more(site):
    study = with_filter(site.study, Filter.parse("impairment=yes"))
    counts = rank_corridors(study.results())["observed"].round()
    assert counts.between(1, 4).any() and (counts >= 5).any()
    script = site_files(study, None)["data.js"].decode()
    data = json.loads(script.removeprefix("window.siteData = ").removesuffix(";\n"))
    assert data["crashes"]["x"] == []
    shown = [street["crashes"] for street in data["streets"] if street["crashes"] is not None]
    assert sorted(shown) == sorted(counts[counts >= 5])
    cells = [
        row[block.header.index("Recorded\ncrashes")]
        for section in report_document(study).sections
        for block in section.blocks
        if isinstance(block, blocks.Table) and "Recorded\ncrashes" in block.header
        if block.header[0] != "Mode"
        for row in block.rows
    ]
    assert "Under 5" in cells and not {"0", "1", "2", "3", "4"} & set(cells)
    few = with_filter(site.study, Filter.parse("impairment=yes;hour=3;mode=bike"))
    with pytest.raises(RefusedError, match="Fewer than 5"):
        site_files(few, None)


def test_a_viewers_copy_and_zip_hold_the_results_and_open_on_every_page(site, tmp_path):
    owner = read_access(site.study.folder).owner
    copy = site.library.copy(site.study.read_only(), name="Mine", owner=owner)
    zipped = site.clients["viewer"].get(f"/api/studies/{site.study.id}/study.zip").data
    (tmp_path / "study.zip").write_bytes(zipped)
    uploaded = read_archive(tmp_path / "study.zip", site.library, owner=owner, limit_bytes=2**30)
    for study in (copy, uploaded):
        files = contents(study.folder)
        assert [name for name in files if name.startswith("inputs") or tells(files[name])] == []
        assert study.summary()["totals"] == site.study.summary()["totals"]
        assert [network.name for network in saved_hins(study).networks] == ["The city's", "Adopted"]
    for page in STUDY_PAGES:
        shown = open_page(site, "owner", page, copy).text
        assert BUG not in shown and "cannot be shown" not in shown, page.name


def test_the_cause_of_a_failed_run_is_for_editors(site):
    job = queue.submit(site.study, "analyze")
    fail_job(site.study.folder, job.id, "A quotation mark is not closed, at “Zyxwv”.")
    assert "Zyxwv" in queue.latest(site.study, "analyze").error
    assert queue.latest(site.study.read_only(), "analyze").error == queue.EDITORS_SEE_WHY
