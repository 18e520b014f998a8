"""Run a year, import the adopted network, add the next year, and read what changed."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from streetrisk.app.jobs import queue
from streetrisk.app.study.progress import network_update, progress_of
from streetrisk.app.study.saved_hins import chosen_hin
from streetrisk.models.sample.city import TINY, make_city
from support.browser import check_axe, open_page, screenshot, settle
from support.stored import ended


def add_and_run(page, study, *files):
    open_page(page, study, "data")
    page.set_input_files("#data-upload-input", list(files))
    expect(page.locator("main")).to_contain_text(files[0].name)
    settle(page)
    page.get_by_role("button", name="Run analysis").click()
    page.wait_for_url("**/run")
    assert ended(study, queue.latest(study, "analyze")).state == "done"


def update_a_plan(page, study, *, first_year, streets, adopted, next_year):
    add_and_run(page, study, first_year, streets)
    open_page(page, study, "hin", tab="adopted")
    page.set_input_files("#hin-import-input", adopted)
    expect(page.get_by_text("network of the same size has")).to_be_visible()
    settle(page)
    page.get_by_role("tab", name="Saved").click()
    page.get_by_role("button", name="Use ").click()
    expect(page.locator("#hin-summary")).to_contain_text("In use")
    miles = chosen_hin(study).hin.miles

    add_and_run(page, study, next_year)
    assert chosen_hin(study).adoption.file == adopted.name
    assert chosen_hin(study).hin.miles == pytest.approx(miles, rel=0.01)
    open_page(page, study, "hin", tab="adopted")
    page.get_by_role("button", name="Test both networks").click()
    expect(page.locator("#hin-test-result")).to_contain_text("on the same miles, held")
    settle(page)
    screenshot(page, f"adopted-{adopted.stem}")
    check_axe(page)

    open_page(page, study, "progress")
    page.get_by_label("Target cut, percent").fill("50")
    page.get_by_label("By the end of").fill("2035")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator(".sr-answer")).to_contain_text("50% fewer by 2035")
    expect(page.locator(".sr-headline")).to_have_text(progress_of(study).headline)
    expect(page.get_by_text(network_update(study).headline)).to_be_visible()
    settle(page)
    page.locator(".sr-headline").scroll_into_view_if_needed()
    screenshot(page, f"progress-{adopted.stem}")
    check_axe(page)


def test_a_synthetic_city_adds_a_year(page, site, tmp_path):
    city = make_city(size=TINY)
    city.write(tmp_path)
    crashes = pd.read_csv(tmp_path / "crashes.csv", dtype=str)
    crashes[crashes["date"] < "2024"].to_csv(tmp_path / "to_2023.csv", index=False)
    crashes[crashes["date"] >= "2024"].to_csv(tmp_path / "of_2024.csv", index=False)
    city.streets[city.streets["name"] == "Main Street"].to_file(tmp_path / "plan.geojson")
    update_a_plan(
        page,
        site.blank("Synthetic update"),
        first_year=tmp_path / "to_2023.csv",
        streets=tmp_path / "streets.gpkg",
        adopted=tmp_path / "plan.geojson",
        next_year=tmp_path / "of_2024.csv",
    )
    expect(page.locator(".sr-headline")).to_contain_text("in 2024, against")
