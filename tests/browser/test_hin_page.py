import numpy as np
from playwright.sync_api import expect

from streetrisk.app.study.saved_hins import chosen_hin, save_hin, saved_hins
from streetrisk.models.planning.hin import build_hin
from streetrisk.models.schema.settings import HinSettings
from support.browser import (
    check_axe,
    choose,
    click_map,
    click_map_as_list_clears,
    map_layers,
    open_page,
    place_on,
    screenshot,
    settle,
)


def drawn(page, *labels):
    styles = [layer["styles"][0] for layer in map_layers(page, "hin")]
    return sorted(row for s in styles if s.get("label") in labels for row in s["rows"])


def network(page):
    return drawn(page, "High Injury Network", "Added by hand")


def test_a_network_is_sized_edited_saved_and_then_used(page, site):
    study = site.copy()
    results = study.results()
    corridor = results.segments["corridor_id"].to_numpy()
    open_page(page, study, "hin")
    summary = page.locator("#hin-summary")
    assert network(page) == np.flatnonzero(results.segments["in_hin"]).tolist()
    expect(summary).to_contain_text("In use")
    expect(summary).to_contain_text("expect a smaller share in future")

    page.locator("#hin-mode").get_by_text("Walking").click()
    for _ in range(10):
        page.get_by_role("slider").press("ArrowRight")
    settle(page)
    by_rule = build_hin(results, HinSettings(mode="ped", share=0.2))
    assert network(page) == by_rule.segment_ids.tolist()
    expect(summary).to_contain_text(by_rule.headline)
    expect(summary).to_contain_text("Not saved")

    outside = np.setdiff1d(results.segments.index, by_rule.segment_ids)[3]
    click_map_as_list_clears(page, "hin", *place_on(results, outside), grid="hin-list")
    expect(page.locator("#hin-card h2")).to_contain_text(results.segments["name"][outside])
    page.locator("#hin-list [row-index='1'] .ag-cell").first.click()
    expect(page.locator("#hin-card h2")).to_contain_text(by_rule.entries["name"].iloc[1])

    dropped = corridor[by_rule.segment_ids[1]]
    click_map(page, "hin", *place_on(results, by_rule.segment_ids[1]))
    expect(page.locator("#hin-list .ag-row-selected").first).to_be_attached()
    screenshot(page, "hin-selected")
    check_axe(page)
    page.get_by_role("button", name="Drop it").click()
    added = results.corridors[~results.corridors.index.isin(corridor[by_rule.segment_ids])].iloc[-1]
    page.get_by_role("tab", name="Edit").click()
    page.get_by_role("combobox", name="Add or drop a corridor").fill(added["name"])
    page.get_by_role("option", name=added["place"]).click()
    expect(page.locator("#hin-card h2")).to_have_text(added["place"])
    page.get_by_role("button", name="Add it all").click()
    settle(page)
    wanted = np.isin(np.arange(len(corridor)), by_rule.segment_ids) & (corridor != dropped)
    wanted = np.flatnonzero(wanted | (corridor == added["corridor_id"])).tolist()
    assert network(page) == wanted
    screenshot(page, "hin-edited")

    page.reload()
    settle(page)
    assert network(page) == wanted
    page.get_by_role("button", name="Save network").click()
    page.get_by_label("Name", exact=True).fill("<b>Draft</b> 1")
    page.keyboard.press("Enter")
    expect(summary).to_contain_text("In use<b>Draft</b> 1")
    assert chosen_hin(study).hin.segment_ids.tolist() == wanted

    page.get_by_role("tab", name="Edit").click()
    page.get_by_role("button", name="Undo: Dropped").click()
    # The list closes up, which would move the next button from under the pointer.
    settle(page)
    page.get_by_role("button", name="Undo: Added").click()
    settle(page)
    assert network(page) == by_rule.segment_ids.tolist()


def test_two_networks_are_compared_and_one_is_chosen_then_deleted(page, site):
    study = site.copy()
    cycling = build_hin(study.results(), HinSettings(mode="bike", share=0.15))
    key = save_hin(study, "Cycling", cycling, choose=False)
    mine, theirs = set(chosen_hin(study).hin.segment_ids), set(cycling.segment_ids)
    open_page(page, study, "hin", tab="compare")
    choose(page, "Compare this network with", "Cycling")
    assert drawn(page, "In both") == sorted(mine & theirs)
    assert drawn(page, "Only in Cycling") == sorted(theirs - mine)
    assert drawn(page, "Only in this network") == sorted(mine - theirs)
    screenshot(page, "hin-compare")
    check_axe(page)

    page.locator("#hin-target").get_by_text("Share of serious crashes").click()
    settle(page)
    held = round(100 * chosen_hin(study).hin.ka_share)
    expect(page.get_by_role("slider")).to_have_attribute("aria-valuenow", str(held))

    page.get_by_role("link", name="Discard the changes").click()
    expect(page.locator("#hin-summary")).to_contain_text("In use")
    page.get_by_role("tab", name="Saved").click()
    page.get_by_role("button", name="Use Cycling in the report").click()
    expect(page.locator("#hin-summary")).to_contain_text(cycling.headline)
    assert saved_hins(study).chosen == key
    screenshot(page, "hin-saved")
    page.get_by_role("button", name="Delete Cycling").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(page.locator("#hin-summary")).to_contain_text("In useAutomatic network")
    assert saved_hins(study).networks == ()
