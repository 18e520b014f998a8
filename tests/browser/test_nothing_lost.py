"""Ways in which work could be lost without a word, tried as a user would."""

from contextlib import contextmanager

import geopandas as gpd
from playwright.sync_api import expect

from streetrisk.app.server.accounts import Accounts
from streetrisk.app.study.handover.options import change_report_options, report_options
from streetrisk.app.study.map_layers import user_layers
from streetrisk.app.study.progress import progress_of
from streetrisk.app.study.saved_hins import chosen_hin, hin_by_rule, save_hin, saved_hins
from streetrisk.app.study.saved_projects import read_plan
from streetrisk.app.study.transit import add_stop_project, transit_ranking
from streetrisk.models.schema.settings import HinSettings, Settings
from support.browser import check_axe, guarded_page, open_page, screenshot, settle
from support.site import serving


@contextmanager
def second_window(browser, site, study, name):
    with guarded_page(browser, site.url) as other:
        open_page(other, study, name)
        yield other
        assert other.problems == []


def enter(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Tab")
    settle(page)


def press(page, name):
    page.get_by_role("button", name=name).click()
    settle(page)


def test_a_second_file_of_lines_is_asked_about_and_nothing_is_deleted_unasked(page, site, tmp_path):
    study = site.copy()
    streets = study.settings.inputs.streets.changed(speed_unit="km/h")
    study.change_settings(lambda old: old.changed(inputs=old.inputs.changed(streets=streets)))
    lines = gpd.read_file(study.path(streets.path))
    lines[:20].to_file(tmp_path / "bike_lanes.geojson")
    lines[:-1].to_file(tmp_path / "newer.gpkg")
    open_page(page, study, "data")

    def drop(path):
        page.locator("#data-upload-input").set_input_files(path)

    drop(tmp_path / "bike_lanes.geojson")
    expect(page.get_by_role("heading", name="What is bike_lanes.geojson?")).to_be_visible()
    screenshot(page, "data-second-file")
    check_axe(page)
    press(page, "A layer to show on the map")
    assert [layer.name for layer in user_layers(study)] == ["bike_lanes"]
    drop(study.path(streets.path))
    expect(page.get_by_text("is in the study already, and keeps its answers")).to_be_visible()
    page.answer = False
    press(page, "Remove streets.gpkg")
    assert page.asked == ["Delete streets.gpkg from the study?"]
    assert study.settings.inputs.streets == streets and study.path(streets.path).exists()

    drop(tmp_path / "newer.gpkg")
    press(page, "The new street file: delete streets.gpkg")
    now = study.settings.inputs.streets
    assert (now.path.rpartition("/")[2], now.speed_unit) == ("newer.gpkg", "km/h")
    assert not study.path(streets.path).exists()


def test_two_windows_on_downloads_merge_and_a_report_is_only_made_as_shown(page, site, browser):
    study = site.copy()
    open_page(page, study, "downloads")
    with second_window(browser, site, study, "downloads") as other:
        enter(other, "Title", "Theirs")
        other.get_by_label("Equity").uncheck()
        settle(other)
    enter(page, "Population", "lots")
    enter(page, "Agency", "Public Works")
    page.get_by_label("Projects", exact=True).uncheck()
    settle(page)
    options = report_options(study)
    assert (options.title, options.agency) == ("Theirs", "Public Works")
    assert set(options.left_out) == {"equity", "projects"}

    press(page, "Download the report")
    expect(page.get_by_text("Nothing was made, because an option is not valid")).to_be_visible()
    enter(page, "Population", "12K")
    press(page, "Download the report")
    expect(page.get_by_text("were changed in another window")).to_be_visible()
    expect(page.get_by_label("Equity")).not_to_be_checked()
    expect(page.get_by_label("Title", exact=True)).to_have_value("Theirs")
    assert report_options(study).population == 12_000
    assert not list(study.folder.glob(".jobs/*.json"))

    change_report_options(study, title="Theirs again")
    enter(page, "Title", "Mine")
    expect(page.get_by_text("Not saved: it was changed in another window.")).to_be_visible()
    assert report_options(study).title == "Theirs again"


def test_edits_to_a_network_wait_for_the_user_and_a_saved_one_is_updated_and_renamed(page, site):
    study = site.copy()
    key = save_hin(study, "Mine", chosen_hin(study).hin)
    save_hin(study, "Spare", chosen_hin(study).hin, choose=False)
    open_page(page, study, "hin")
    page.locator("#hin-mode").get_by_text("Walking").click()
    summary, links = page.locator("#hin-summary"), page.get_by_role("navigation")
    expect(summary).to_contain_text("Not saved")
    links.get_by_role("link", name="Progress").click()
    expect(page.get_by_role("heading", name="Progress", level=1)).to_be_visible()
    links.get_by_role("link", name="High Injury Network").click()
    expect(summary).to_contain_text("pedestrian crashes")
    page.get_by_role("tab", name="Saved").click()
    press(page, "Delete Spare")
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(page.get_by_role("link", name="Spare")).to_have_count(0)
    press(page, "Rename Mine")
    page.get_by_label("New name").fill("Walking network")
    page.keyboard.press("Enter")
    expect(page.get_by_role("link", name="Walking network")).to_be_visible()
    expect(summary).to_contain_text("pedestrian crashes")
    assert page.asked == []

    def update():
        press(page, "Save network")
        page.get_by_text("Update the saved network").click()
        expect(page.get_by_label("Name", exact=True)).to_have_value("Walking network")
        screenshot(page, "hin-update")
        page.get_by_role("dialog").get_by_role("button", name="Save", exact=True).click()

    update()
    expect(summary).to_contain_text("In use")
    (network,) = saved_hins(study).networks
    assert (network.id, chosen_hin(study).settings.mode) == (key, "ped")

    page.locator("#hin-mode").get_by_text("Driving").click()
    expect(summary).to_contain_text("Not saved")
    cycling = hin_by_rule(study, HinSettings(mode="bike"))
    save_hin(study, network.name, cycling, replacing=(key, network.revision))
    update()
    expect(page.get_by_text("changed in another window or by someone else")).to_be_visible()
    assert chosen_hin(study).settings.mode == "bike"


def test_two_windows_on_progress_do_not_undo_each_other(page, site, browser):
    study = site.copy()
    open_page(page, study, "progress")

    def set_target(window, cut):
        enter(window, "Target cut, percent", cut)
        enter(window, "By the end of", "2040")
        window.locator("#progress-save").click()
        settle(window)

    with second_window(browser, site, study, "progress") as other:
        set_target(other, "50")
    set_target(page, "30%")
    expect(page.get_by_text("Your change was not saved")).to_be_visible()
    assert progress_of(study).target.cut == 0.5


def test_a_budget_is_read_as_it_is_written(page, site):
    study = site.copy()
    add_project(study)
    open_page(page, study, "projects", view="budget")
    enter(page, "Construction budget", "1.5M")
    assert read_plan(study).budget.dollars == 1_500_000
    enter(page, "Construction budget", "1,5M")
    expect(page.get_by_text("Enter dollars, such as")).to_be_visible()
    assert read_plan(study).budget.dollars == 1_500_000


def add_project(study):
    results = study.results()
    add_stop_project(study, transit_ranking(study, results), 0, whole_walk=False)


def test_an_entry_made_after_the_sign_in_expired_waits_and_is_then_saved(browser, tmp_path):
    with serving(tmp_path, accounts=True) as site, guarded_page(browser, site.url) as page:
        user = Accounts(tmp_path / ".streetrisk").add("pat", "a long pass phrase")
        study = site.library.create(Settings(name="Town"), owner=user.id)

        def sign_in(window):
            window.get_by_label("Name").or_(window.get_by_label("Email")).first.fill("pat")
            window.get_by_label("Password").fill("a long pass phrase")
            window.keyboard.press("Enter")
            expect(window.get_by_role("link", name="Sign out")).to_be_visible()

        page.goto("/")
        sign_in(page)
        open_page(page, study, "settings")
        page.get_by_label("Horizon").fill("20")
        page.context.clear_cookies()
        page.get_by_role("button", name="Save", exact=True).click()
        expect(page.get_by_role("dialog")).to_contain_text("is not saved yet")
        screenshot(page, "expired")
        with page.context.expect_page() as opened:
            page.get_by_role("link", name="Sign in again").click()
        sign_in(opened.value)
        assert study.settings.costs.horizon_years == 5
        page.get_by_role("button", name="I have signed in").click()
        expect(page.get_by_text("All changes are saved")).to_be_visible()
        assert study.settings.costs.horizon_years == 20
