import json
from itertools import pairwise

import numpy as np
from playwright.sync_api import expect

from streetrisk.models.planning.ranking import rank_corridors, rank_intersections
from streetrisk.models.schema.formatting import dollars
from support.browser import (
    HOSTILE,
    TABLET,
    check_axe,
    choose,
    click_map_as_list_clears,
    map_layers,
    map_point,
    open_page,
    place_on,
    screenshot,
    settle,
)

PIXEL = """([lon, lat]) => {
  const {map, sheets: {layers: {canvas, overlay}}} = streetrisk.views.get("map");
  const at = map.project([lat, lon]).subtract(map.project(overlay.getBounds().getNorthWest()));
  return [...canvas.getContext("2d").getImageData(at.x, at.y, 1, 1).data];
}"""


def pick_mode(page, label):
    page.locator("#map-mode").get_by_text(label).click()
    settle(page)


def assert_colours_follow(page, scores):
    """Every street is drawn once, and a darker one always scores above a lighter one."""
    styles = map_layers(page, "map")[0]["styles"]
    assert sorted(row for style in styles for row in style["rows"]) == list(range(len(scores)))
    ranges = [(scores[s["rows"]].min(), scores[s["rows"]].max()) for s in styles if s["rows"]]
    assert len(ranges) >= 3
    assert all(low[1] < high[0] for low, high in pairwise(ranges))
    return styles


def test_each_modes_map_and_list_carry_that_modes_data(page, site):
    results = site.sample.results()
    open_page(page, site.sample, "map", show="K,A,B,C,O")
    darkest = set()
    for mode, label in (("ped", "Walking"), ("bike", "Cycling"), ("mv", "Driving")):
        pick_mode(page, label)
        styles = assert_colours_follow(page, results.segments[f"{mode}_systemic_cost"].to_numpy())
        darkest.add(tuple(styles[-2]["rows"]))
        dots = {s["label"]: len(s["rows"]) for s in map_layers(page, "map")[1]["styles"]}
        crashes = results.used_crashes[results.used_crashes["mode"] == mode]
        assert sum(dots.values()) == len(crashes)
        assert dots["Serious injury"] == (crashes["severity"] == "A").sum()
        best = rank_corridors(results, mode).iloc[0]
        first = page.locator("#map-list .ag-row[row-index='0']", has_text=best["name"])
        expect(first).to_contain_text(dollars(best["score"]))
    assert len(darkest) == 3
    for method, column in (("Network model", "network_cost"), ("Sliding windows", "window_score")):
        choose(page, "Method", method)
        assert_colours_follow(page, results.segments[f"mv_{column}"].to_numpy())


def test_the_map_and_the_list_are_linked_and_the_view_can_be_shared(page, site):
    results = site.sample.results()
    segments = results.segments
    worst = int(segments["ped_systemic_cost"].idxmax())
    corridor = int(segments["corridor_id"][worst])
    open_page(page, site.sample, "map", mode="ped")
    click_map_as_list_clears(page, "map", *place_on(results, worst), grid="map-list")
    assert page.evaluate(PIXEL, place_on(results, worst))[:3] == [0x32, 0x0A, 0x5E]
    card = page.locator("#map-card")
    expect(card).to_contain_text(f"Rank 1 of {len(segments):,} segments")
    expect(card).to_contain_text(dollars(segments["ped_systemic_cost"][worst]))
    expect(page.locator(f"#map-list [row-id='corridor:{corridor}']").first).to_have_attribute(
        "aria-selected", "true"
    )
    assert map_layers(page, "map", highlight=True)[0]["styles"][0]["rows"] == [worst]
    screenshot(page, "map-selected")
    check_axe(page)

    other = rank_corridors(results, "ped").query("corridor_id != @corridor").iloc[0]
    page.locator(f"#map-list [row-id='corridor:{other['corridor_id']}'] .ag-cell").first.click()
    expect(card.get_by_role("heading", level=2)).to_have_text(other["place"])
    settle(page)
    along = np.flatnonzero(segments["corridor_id"] == other["corridor_id"]).tolist()
    assert map_layers(page, "map", highlight=True)[0]["styles"][0]["rows"] == along

    view = (
        "(({map}) => [map.getZoom(), map.getCenter().lat.toFixed(3)])(streetrisk.views.get('map'))"
    )
    before = card.inner_text(), page.evaluate(view)
    page.reload()
    settle(page)
    assert (card.inner_text(), page.evaluate(view)) == before


def test_a_street_named_like_code_stays_text(page, site):
    results = site.sample.results()
    segment = int(np.flatnonzero(results.segments["name"] == HOSTILE)[1])
    open_page(page, site.sample, "map")
    page.mouse.move(*map_point(page, "map", *place_on(results, segment)))
    expect(page.locator(".sr-map-tip div").first).to_have_text(HOSTILE)
    page.get_by_label("Find a street").fill("<B>=1+1")
    expect(page.locator("#map-count")).to_have_text("1 matching corridor.")
    page.locator("#map-list .ag-cell", has_text=HOSTILE).click()
    expect(page.locator("#map-card h2")).to_contain_text(HOSTILE)
    assert page.locator("#shell b").count() == 0


def test_it_works_by_keyboard_on_a_tablet(page, site):
    results = site.sample.results()
    page.set_viewport_size(TABLET)
    open_page(page, site.sample, "map")
    page.locator("#map-list").hover()
    page.mouse.wheel(0, 3000)
    page.locator("#map-kind").get_by_role("radio", checked=True).focus()
    page.keyboard.press("ArrowRight")
    settle(page)
    expect(page.locator("#map-list [row-index='0'] .ag-cell").first).to_be_in_viewport()
    for key in ("Tab", "Tab", "ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
        settle(page)
    second = rank_intersections(results).iloc[1]
    expect(page.locator("#map-card h2")).to_have_text(second["place"])
    settle(page)
    screenshot(page, "map-tablet")
    assert page.evaluate("(m => m.scrollWidth <= m.clientWidth)(document.querySelector('main'))")

    # One Tab leaves the list, however long it is. Enter in the map chooses what is at its centre.
    page.keyboard.press("Tab")
    expect(page.get_by_role("application")).to_be_focused()
    best = rank_intersections(results).iloc[[0]].to_crs(4326).iloc[0]
    page.evaluate(
        "at => void streetrisk.views.get('map').map.panTo(at, {animate: false})",
        [best.geometry.y, best.geometry.x],
    )
    page.keyboard.press("Enter")
    expect(page.locator("#map-card h2")).to_have_text(best["place"])


def test_a_user_adds_and_removes_a_layer(page, site, tmp_path):
    study = site.copy()
    here = place_on(study.results(), 0)

    def school(name, position):
        point = {"type": "Point", "coordinates": position}
        feature = {"type": "Feature", "properties": {"name": HOSTILE}, "geometry": point}
        (tmp_path / name).write_text(
            json.dumps({"type": "FeatureCollection", "features": [feature]})
        )
        return tmp_path / name

    open_page(page, study, "map")
    page.get_by_role("button", name="Layers").click()
    page.get_by_label("Zones").check()
    check_axe(page)
    page.get_by_role("button", name="Your own layers").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Drop a file here").click()
    chooser.value.set_files([school("Schools.geojson", here), school("Far.geojson", [10, 50])])
    dialog = page.get_by_role("dialog", name="Your own layers")
    expect(dialog).to_contain_text("Schools is on the map.")
    expect(dialog).to_contain_text("Far.geojson: Nothing in this file lies among")
    settle(page)
    screenshot(page, "map-own-layers")
    check_axe(page)

    page.reload()
    settle(page)
    expect(page.locator(".sr-map-legend")).to_contain_text("Schools")
    assert len(map_layers(page, "map")[1]["styles"][0]["rows"]) == len(study.results().fit.zones)
    page.mouse.move(*map_point(page, "map", *here))
    expect(page.locator(".sr-map-tip")).to_have_text(f"name: {HOSTILE}")
    page.get_by_role("button", name="Layers").click()
    page.get_by_role("button", name="Your own layers").click()
    page.get_by_role("button", name="Remove Schools").click()
    expect(page.locator(".sr-map-legend")).not_to_contain_text("Schools")
    assert study.documents.read("map-layers")[0] == []
