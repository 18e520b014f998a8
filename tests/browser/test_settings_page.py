from playwright.sync_api import expect

from streetrisk.models.schema.settings import COST_TABLES
from support.browser import check_axe, choose, open_page, screenshot, settle


def save(page):
    page.get_by_role("button", name="Save", exact=True).click()
    settle(page)


def test_prices_apply_at_once_and_other_changes_ask_for_a_run(page, site):
    study = site.copy()
    fit, cost = study.fit_key, study.results().summary["totals"]["ped"]["systemic_cost"]
    open_page(page, study, "settings")
    status, banner = page.locator("#settings-status"), page.locator("#shell-banner")
    expect(status).to_have_text("All changes are saved")

    older = "FHWA-SA-17-071, 2016 dollars"
    choose(page, "Cost table", older)
    page.get_by_label("Discount rate").fill("7")
    expect(status).to_have_text("Unsaved changes")
    save(page)
    costs = study.settings.costs
    assert (costs.per_crash, costs.discount_rate) == (COST_TABLES[older], 0.07)
    assert study.results().summary["totals"]["ped"]["systemic_cost"] < cost
    assert study.fit_key == fit
    expect(status).to_have_text("All changes are saved")
    expect(banner).to_be_empty()

    page.get_by_label("Fatal (K)").fill("9000000")
    page.keyboard.press("Tab")
    expect(page.get_by_role("combobox", name="Cost table")).to_have_value("My own figures")
    page.get_by_label("Join distance").fill("0")
    save(page)
    expect(page.get_by_text("Must be more than 0.")).to_be_visible()
    assert study.settings.costs == costs
    screenshot(page, "settings-fault")
    check_axe(page)

    page.get_by_label("Join distance").fill("80")
    save(page)
    assert (study.settings.network.join_feet, study.settings.costs.per_crash.K) == (80, 9e6)
    expect(page.get_by_text("Must be more than 0.")).to_be_hidden()
    expect(banner).to_contain_text("These results are out of date.")


def test_a_save_never_overwrites_someone_elses(page, site):
    study = site.blank()
    open_page(page, study, "settings")
    study.change_settings(lambda settings: settings.changed(years=(2015, 2019)))
    page.get_by_label("Horizon").fill("20")
    save(page)
    assert (study.settings.years, study.settings.costs.horizon_years) == ((2015, 2019), 20)
    expect(page.get_by_label("First year")).to_have_value("2015")
    study.change_settings(lambda old: old.changed(costs=old.costs.changed(horizon_years=30)))
    page.get_by_label("Horizon").fill("10")
    save(page)
    assert study.settings.costs.horizon_years == 30
    page.get_by_role("link", name="Load the latest").click()
    expect(page.get_by_label("Horizon")).to_have_value("30")
    page.get_by_role("button", name="Restore defaults").click()
    expect(page.get_by_label("First year")).to_have_value("")
    save(page)
    assert study.settings.years is None


def test_amounts_are_read_as_the_pages_write_them_and_odd_prices_are_queried(page, site):
    study = site.blank()
    open_page(page, study, "settings")
    page.get_by_label("Fatal (K)").first.fill("12.5M")
    page.get_by_label("Horizon").fill("2.5")
    save(page)
    expect(page.get_by_text("Enter a whole number.")).to_be_visible()
    page.get_by_label("Horizon").fill("25")
    save(page)
    expect(page.get_by_label("Fatal (K)").first).to_have_value("$12,500,000")
    assert study.settings.costs.per_crash.K == 12_500_000

    page.get_by_label("Fatal (K)").first.fill("12.5")
    save(page)
    expect(page.locator("#settings-conflict")).to_contain_text("is under that of “Serious injury”")
    assert study.settings.costs.per_crash.K == 12_500_000
    save(page)
    assert study.settings.costs.per_crash.K == 12.5
