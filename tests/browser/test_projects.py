import zipfile

import geopandas as gpd
import pytest
from playwright.sync_api import expect

from streetrisk.app.study import saved_projects
from streetrisk.app.study.evaluations import save_evaluation
from streetrisk.app.study.saved_hins import chosen_hin
from streetrisk.models.planning.projects.plan import Zoning
from streetrisk.models.schema.formatting import dollars
from streetrisk.models.schema.vocabulary import MODES
from support.browser import HOSTILE, check_axe, choose, click_map, map_point, open_page, settle
from support.evaluation import halved
from support.pdfs import pdf_pages
from support.projects import plan_for


def follow(page, name):
    page.get_by_role("main").get_by_role("link", name=name, exact=True).click()
    settle(page)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    settle(page)


def enter(page, label, text):
    field = page.get_by_label(label)
    field.fill(text)
    field.press("Enter")
    settle(page)


def pick(page, label, option):
    page.get_by_label(label).and_(page.locator("input:visible")).focus()
    page.keyboard.press("ArrowDown")
    page.get_by_role("option", name=option, exact=True).click()
    page.keyboard.press("Escape")
    settle(page)


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=name, exact=True).click()
    return started.value.path()


def test_from_the_hin_to_a_funded_programme_and_its_sheets(page, site):
    study = site.copy()
    open_page(page, study, "projects")
    expect(page.get_by_text("No projects yet")).to_be_visible()
    follow(page, "Add projects")
    for row in range(2):
        page.locator(f'.ag-row[row-index="{row}"] [col-id="place"]').click()
    settle(page)
    page.reload()
    expect(page.locator(".ag-row-selected [col-id='place']")).to_have_count(2)
    check_axe(page)
    press(page, "Add 2 projects")
    page.locator('.ag-row[row-index="0"] [col-id="name"]').click()
    settle(page)

    for cost, then in (("900,000", "Next project"), ("600000", "Budget")):
        choose(page, "Add a treatment", "Refuge island")
        expect(page.get_by_text("still needs the share of crashes")).to_be_visible()
        enter(page, "the share that happen at the spots treated", "50")
        enter(page, "Construction", cost)
        enter(page, "Upkeep a year", "0")
        # The last entry is not confirmed: leaving by a link must keep it too.
        page.get_by_label("Life, in years").fill("10")
        follow(page, then)
        page.wait_for_url(lambda url, then=then: then != "Budget" or "view=budget" in url)
    enter(page, "Construction budget", "1,000,000")

    # The same arithmetic, from the model's pedestrian crashes: ten years at 3% are worth 8.530203.
    results, hin = study.results(), chosen_hin(study).hin
    prices, walking = results.settings.costs.per_crash.ordered(), MODES.index("ped")
    appraisals = saved_projects.appraisals(study, saved_projects.read_plan(study))
    worth = [appraisal.expected[walking].sum(axis=0) @ prices for appraisal in appraisals]
    best = worth.index(max(worth))
    benefit = max(worth) * 0.5 * 0.56 * 8.530203
    expect(page.locator(".sr-headline")).to_contain_text(
        f"{['$900K', '$600K'][best]} builds 1 project"
    )
    expect(page.locator(".sr-stats")).to_contain_text(dollars(benefit))
    check_axe(page)
    with zipfile.ZipFile(download(page, "Project sheets")) as archive:
        (name,) = archive.namelist()
        (sheet,) = pdf_pages(archive.read(name))
    assert hin.entries["name"].iloc[best] in sheet and dollars(benefit) in sheet
    assert zipfile.is_zipfile(download(page, "Workbook"))

    pick(page, "Always fund", hin.entries["place"].iloc[1 - best])
    expect(page.locator(".sr-headline")).to_contain_text(["$600K", "$900K"][best])
    enter(page, "Construction budget", "1000")
    expect(page.get_by_text("more than the budget")).to_be_visible()


def test_projects_from_clicks_an_area_an_intersection_and_a_file(page, site, tmp_path):
    study = site.copy()
    results = study.results()
    main = results.segments[results.segments["name"] == HOSTILE].iloc[1:5]
    middles = main.interpolate(0.3, normalized=True).to_crs(4326)

    def latest():
        # The address changes once the project is saved, which a quiet moment does not prove.
        page.wait_for_url(lambda url: "project=" in url or "source=file" in url)
        return saved_projects.appraisals(study, saved_projects.read_plan(study))[-1]

    open_page(page, study, "projects", view="add", source="map")
    click_map(page, "projects-pick", middles.x.iloc[0], middles.y.iloc[0])
    page.keyboard.down("Shift")
    click_map(page, "projects-pick", middles.x.iloc[-1], middles.y.iloc[-1])
    page.keyboard.up("Shift")
    page.reload()
    press(page, "Make a project")
    assert latest().ids.tolist() == main.index.tolist()
    assert page.get_by_label("Name").input_value().startswith(HOSTILE)
    enter(page, "Life, in years", "0")
    expect(page.get_by_text("Not saved. Enter whole years")).to_be_visible()
    check_axe(page)

    open_page(page, study, "projects", view="add", source="map")
    press(page, "Draw an area")
    area = gpd.GeoSeries([main.union_all().envelope.buffer(60).envelope], crs=main.crs)
    for lon, lat in area.to_crs(4326).get_coordinates().to_numpy():
        page.mouse.click(*map_point(page, "projects-pick", lon, lat))
    settle(page)
    press(page, "Make a project")
    assert set(latest().ids) > set(main.index)

    worst = results.intersections.loc[[results.intersections["score"].idxmax()]].to_crs(4326)
    open_page(page, study, "projects", view="add", source="intersections")
    click_map(page, "projects-add", worst.geometry.x.item(), worst.geometry.y.item())
    press(page, "Add 1 project")
    assert (latest().kind, latest().ids.tolist()) == ("intersections", worst.index.tolist())
    press(page, "Delete")
    press(page, "Delete the project")
    expect(page.locator(".sr-headline")).to_contain_text("2 projects")

    open_page(page, study, "projects", view="add", source="file")
    worst[["geometry"]].assign(name="From a file", cost=5e4).to_file(tmp_path / "mine.geojson")
    page.set_input_files("#projects-add-upload-input", tmp_path / "mine.geojson")
    expect(page.get_by_text("1 feature read, and 1 project made.")).to_be_visible()
    assert (latest().project.name, latest().project.construction_cost) == ("From a file", 5e4)


def test_equity_a_reserved_share_and_an_edited_catalogue(page, site):
    study = site.copy()
    plan_for(study)
    open_page(page, study, "projects", view="equity")
    expect(page.locator(".sr-headline")).to_contain_text("Zones where disadvantaged is")
    choose(page, "Compare by", "council_district")
    expect(page.get_by_role("cell", name="District 2")).to_be_visible()
    check_axe(page)

    follow(page, "Budget")
    page.get_by_text("Reserve a share for some zones").click()
    pick(page, "For zones where council district is", "District 1")
    enter(page, "Least share of spending", "100")
    expect(page.locator(".sr-headline")).to_contain_text("funds none")

    follow(page, "Treatment catalogue")
    follow(page, "Refuge island")
    page.get_by_label("Low end").fill("0.9")
    press(page, "Save")
    expect(page.get_by_text("must lie between")).to_be_visible()
    check_axe(page)
    page.get_by_label("Low end").fill("0.3")
    press(page, "Save")
    expect(page.get_by_text("(changed for this study)")).to_be_visible()
    saved = saved_projects.read_plan(study).catalogue["refuge-island"]
    assert (saved.cmf_low, saved.modes, saved.spot) == (pytest.approx(0.3), ("ped",), True)


def test_a_saved_evaluation_serves_as_a_factor(page, site):
    study = site.copy()
    first = plan_for(study).projects[0]
    measured = halved().changed(name="Our humps", unit="streets", mode="ped")
    save_evaluation(study, measured)
    open_page(page, study, "projects", project=first.id)
    press(page, "Remove calming")
    choose(page, "Add a treatment", "Our humps")

    results = study.results()
    yearly = (
        results.expected("ped").per("site", "severity") @ results.settings.costs.per_crash.ordered()
    )
    ids = saved_projects.appraiser(study).appraise(first).ids
    benefit = yearly[ids].sum() * (1 - measured.factor.theta) * 8.530203
    expect(page.locator("#projects-outcome")).to_contain_text(dollars(benefit))
    (sheet,) = pdf_pages(download(page, "Project sheet").read_bytes())
    assert "Local before-after study of 60 sites" in " ".join(sheet.split())


def test_a_clash_is_refused_and_placeholders_give_a_first_price(page, site):
    study = site.copy()
    open_page(page, study, "projects", project=plan_for(study).projects[-1].id)
    choose(page, "Add a treatment", "Roundabout in place of a signal")
    choose(page, "Add a treatment", "Retimed yellow interval")
    expect(page.get_by_text("can have only one of")).to_be_visible()
    press(page, "Fill the blanks with placeholders")
    expect(page.get_by_label("Life, in years")).to_have_value("20")
    expect(page.locator("#projects-outcome")).to_contain_text("the catalogue's placeholder")
    saved = saved_projects.read_plan(study).projects[-1]
    assert (len(saved.treatments), saved.construction_cost) == (1, 3_500_000)


def test_an_entry_changed_in_another_window_is_not_overwritten(page, site):
    study = site.copy()
    first, second, *_ = plan_for(study).projects

    def elsewhere(edit):
        saved_projects.change_plan(study, edit)

    def refused():
        expect(page.get_by_text("Your change was not saved")).to_be_visible()
        return saved_projects.read_plan(study)

    open_page(page, study, "projects", project=first.id)
    elsewhere(lambda plan: plan.with_projects(first.changed(construction_cost=7e5)))
    for years in ("12", "15"):
        enter(page, "Life, in years", years)
    enter(page, "Construction", "5000")
    kept = refused().project(first.id)
    assert (kept.construction_cost, kept.life_years) == (7e5, 15)

    open_page(page, study, "projects", view="budget")
    elsewhere(lambda plan: plan.with_projects(second.changed(funding="in")))
    pick(page, "Always fund", first.name)
    assert [project.funding for project in refused().projects[:2]] == ["open", "in"]

    open_page(page, study, "projects", view="equity")
    zoning = Zoning(attribute="population")
    elsewhere(lambda plan: plan.changed(zoning=zoning))
    choose(page, "Compare by", "council_district")
    assert refused().zoning == zoning

    open_page(page, study, "projects", view="catalogue")
    follow(page, "Refuge island")
    elsewhere(
        lambda plan: plan.with_countermeasure(plan.catalogue["refuge-island"].changed(cmf=0.6))
    )
    press(page, "Save")
    assert refused().catalogue["refuge-island"].cmf == 0.6
