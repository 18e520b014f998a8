from playwright.sync_api import expect

from streetrisk.models import filter_results, rank_corridors
from support.browser import check_axe, map_layers, open_page, screenshot, settle


def test_a_filter_follows_the_user_to_a_download_and_can_be_cleared(page, site):
    study = site.sample
    serious = filter_results(study.results(), "severity=K,A")
    open_page(page, study, "map", show="K,A,B")
    page.get_by_role("button", name="Filter", exact=True).click()
    page.get_by_role("dialog").get_by_label("Severity").first.click()
    for option in ("Fatal", "Serious injury"):
        page.get_by_role("option", name=option).click()
    page.get_by_role("heading", name="Filter").click()
    screenshot(page, "filter-dialog")
    check_axe(page)
    page.get_by_role("button", name="Apply").click()

    strip = page.locator("#filter-strip")
    expect(strip).to_contain_text(serious.subset.account)
    settle(page)
    screenshot(page, "filter-map")
    top = rank_corridors(serious)["name"][0]
    expect(page.locator('#map-list [row-index="0"]').first).to_contain_text(top)
    dots = sum(len(style["rows"]) for style in map_layers(page, "map")[-1]["styles"])
    assert dots == len(serious.used_crashes)

    page.get_by_role("link", name="Diagnosis").click()
    expect(strip).to_contain_text("The filter does not apply here. This page is for all crashes")
    expect(strip).to_contain_text(serious.subset.filter.title)
    screenshot(page, "filter-not-applied")
    page.get_by_role("link", name="Downloads").click()
    expect(page).to_have_title(
        f"Downloads · {study.settings.name} ({serious.subset.filter.title}) · streetrisk"
    )
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    assert download.value.suggested_filename.endswith("-severity-a-k.zip")

    page.get_by_role("link", name="Clear the filter").click()
    expect(strip).to_have_count(0)
    assert "filter" not in page.url


def test_a_garbled_filter_is_named_and_offers_a_way_out(page, site):
    open_page(page, site.sample, "map", filter="light=night")
    expect(page.get_by_role("alert")).to_contain_text('light cannot be "night"')
    page.get_by_role("link", name="Clear the filter").click()
    expect(page.locator("#map-list")).to_be_visible()
