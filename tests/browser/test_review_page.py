from playwright.sync_api import expect

from support.browser import (
    HOSTILE,
    check_axe,
    choose,
    click_map,
    click_map_as_list_clears,
    open_page,
    place_on,
    screenshot,
    settle,
)


def test_a_crash_is_moved_and_a_corridor_renamed_and_both_are_undone(page, site):
    study = site.copy()
    results = study.results()
    segment = results.segments.query("name == 'Grand Boulevard'").index[3]
    open_page(page, study, "review")
    choose(page, "Show", "Every crash")
    page.locator("#review-crashes [row-index='0']").first.click()
    expect(page.locator("#review-card h2")).to_contain_text("fatal")
    settle(page)
    click_map(page, "review", *place_on(results, segment))
    screenshot(page, "review-crash")
    check_axe(page)
    page.get_by_role("button", name="Move to Grand Boulevard").click()
    expect(page.locator("#shell-banner")).to_contain_text("The corrections have changed")

    page.get_by_role("tab", name="Corridors").click()
    settle(page)
    click_map(page, "review", *place_on(results, segment))
    page.get_by_label("Name", exact=True).fill(HOSTILE)
    page.get_by_role("button", name="Rename").click()
    expect(page.locator("#review-card")).to_be_hidden()
    assert [one.name for one in study.settings.corrections.corridors] == [HOSTILE]
    assert [one.action for one in study.settings.corrections.crashes] == ["move"]

    page.get_by_role("tab", name="Corrections").click()
    expect(page.locator("#review-corrections")).to_contain_text(HOSTILE)
    for left in (1, 0):
        page.get_by_role("button", name="Undo").first.click()
        expect(page.locator(".review-line")).to_have_count(left)
    assert study.stale_reasons() == []


def test_a_list_that_is_cleared_does_not_lose_a_click_on_the_map(page, site):
    results = site.sample.results()
    segment = results.segments.query("name == 'Grand Boulevard'").index[3]
    open_page(page, site.sample, "review", tab="corridors")
    click_map_as_list_clears(page, "review", *place_on(results, segment), grid="review-crashes")
    expect(page.locator("#review-card h2")).to_contain_text("Grand Boulevard")
