import re

import pyogrio
from playwright.sync_api import expect

from streetrisk.app.study.saved_projects import read_plan
from streetrisk.models.schema.formatting import dollars
from support.browser import (
    HOSTILE,
    check_axe,
    choose,
    click_map,
    map_layers,
    map_point,
    open_page,
    screenshot,
    settle,
)
from support.pdfs import pdf_pages


def stops_drawn(page):
    layers = [layer for layer in map_layers(page, "transit") if layer["name"].startswith("stops")]
    return sum(len(layer["styles"][0]["rows"]) for layer in layers)


def analysed(study, layer):
    return pyogrio.read_dataframe(study.folder / "results.gpkg", layer=layer).to_crs(4326)


def test_the_list_and_the_map_are_linked_and_agree_with_the_run(page, site):
    stops, routes = analysed(site.sample, "stops"), analysed(site.sample, "routes")
    open_page(page, site.sample, "transit", stops="all")
    detail = page.locator("#transit-card")
    last = stops.iloc[-1]
    click_map(page, "transit", last.geometry.x, last.geometry.y)
    expect(detail).to_contain_text(f"Stop {last['stop_id']}.")
    expect(detail).to_contain_text(dollars(last["annual_cost"]))
    chosen = page.get_by_role("row", selected=True)
    expect(chosen).to_contain_text(last["stop_name"].split(" at ")[0])
    assert map_layers(page, "transit", highlight=True)[0]["styles"][0]["rows"]
    screenshot(page, "transit")
    check_axe(page)

    page.get_by_role("radiogroup").get_by_text("Routes").click()
    settle(page)
    page.get_by_label("Search stops and routes").fill(routes["route_name"][0].lower())
    expect(page.locator("#transit-list .ag-row")).to_have_count(1)
    page.get_by_role("gridcell", name=routes["route_name"][0], exact=True).press("Enter")
    expect(detail).to_contain_text(f"Rank 1 of {len(routes)}")
    expect(detail).to_contain_text(dollars(routes["annual_cost"][0]))


def test_a_route_has_its_places_a_sheet_and_projects_at_its_stops(page, site):
    study = site.copy()
    stops, route = analysed(study, "stops"), analysed(study, "routes").iloc[0]
    open_page(page, study, "transit")
    assert stops_drawn(page) == stops["leads_area"].sum()
    leaders = stops.loc[stops["leads_area"], "stop_name"]
    follower = max(sorted({*stops["stop_name"]} - {*leaders}), key=len)
    page.get_by_label("Search stops and routes").fill(follower)
    expect(page.locator("#transit-list .ag-row")).to_have_count(1)
    page.locator("#transit-list .ag-row").click()
    expect(page.locator("#transit-card")).to_contain_text(follower)
    page.get_by_label("Search stops and routes").clear()

    choose(page, "Route", route["route_name"])
    expect(page).to_have_url(re.compile(f"route={route['route_id']}"))
    page.locator("#transit-list .ag-row").first.click()
    expect(page.locator("#transit-card")).to_contain_text("other stop")
    screenshot(page, "transit-route")
    check_axe(page)
    page.get_by_role("button", name="Make a project at this stop").click()
    expect(page).to_have_url(re.compile("project="))
    assert "(stop " in read_plan(study).projects[-1].name

    address = f"{site.url}/api/studies/{study.id}/transit/route-sheet?route="
    (sheet,) = pdf_pages(page.request.get(address + route["route_id"]).body())
    assert route["route_name"] in sheet and dollars(route["annual_cost"]) in sheet
    assert page.request.get(address + "none").status == 404


def test_adding_stops_and_correcting_ridership(page, site, tmp_path):
    study = site.copy()
    none = dict.fromkeys(["stops", "routes", "ridership"])
    study.change_settings(lambda old: old.changed(inputs=old.inputs.model_dump() | none))
    place = analysed(site.sample, "stops").geometry[0]
    files = {
        "far.csv": "stop_id,stop_name,lat,lon\n1,Far,30,-90\n",
        "stops.csv": f"stop_id,stop_name,lat,lon\n1,{HOSTILE},{place.y},{place.x}\n",
        "counts.csv": "stop_id,taps\n1,4321\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    open_page(page, study, "transit")
    expect(page.get_by_role("heading", name="No transit yet")).to_be_visible()

    page.set_input_files("#transit-upload-input", tmp_path / "far.csv")
    expect(page.get_by_role("alert").filter(has_text="far.csv")).to_be_visible()
    assert study.settings.inputs.stops is None
    check_axe(page)

    page.set_input_files("#transit-upload-input", tmp_path / "stops.csv")
    expect(page.get_by_role("gridcell", name=HOSTILE)).to_be_visible()
    settle(page)
    page.mouse.move(*map_point(page, "transit", place.x, place.y))
    expect(page.locator(".sr-map-tip")).to_contain_text(HOSTILE)

    page.get_by_role("button", name="Transit files").click()
    page.set_input_files("#transit-riders-upload-input", tmp_path / "counts.csv")
    expect(page.get_by_role("alert").filter(has_text="No column gives the riders")).to_be_visible()
    page.locator(".transit-file", has_text="counts.csv").get_by_label("Riders column").first.click()
    page.get_by_role("option", name="taps").click()
    settle(page)
    page.get_by_role("button", name="Use these choices").click()
    expect(page.get_by_role("columnheader", name="Rank with riders")).to_be_visible()
    settle(page)

    choose(page, "Length of the walk", "0.5-mile walk")
    expect(page.locator(".sr-headline")).to_contain_text("within a 0.5-mile walk")
    page.get_by_role("gridcell", name=HOSTILE).click()
    expect(page.locator("#transit-card")).to_contain_text("4,321")


def test_a_walk_changed_in_another_window_is_not_overwritten(page, site):
    study = site.copy()
    open_page(page, study, "transit")
    study.change_settings(lambda settings: settings.changed(transit={"walk_miles": 0.1}))
    choose(page, "Length of the walk", "0.5-mile walk")
    expect(page.get_by_text("Your change was not saved")).to_be_visible()
    assert study.settings.transit.walk_miles == 0.1
