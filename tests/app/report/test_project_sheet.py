import re

from streetrisk.app.report.blocks import Document
from streetrisk.app.report.plan.equity import equity_sections
from streetrisk.app.report.project_sheet import sheet_pdf
from streetrisk.app.report.projects import sections
from streetrisk.app.report.typeset import typeset
from streetrisk.app.study.saved_projects import change_plan
from streetrisk.models.diagnosis.catalogue.published import catalogue
from streetrisk.models.planning.projects.plan import MOST_TREATMENTS
from support.browser import HOSTILE
from support.pdfs import pdf_pages, pdf_text
from support.projects import appraised, made_up, plan_for, town, treatment, worked_example
from support.stored import analysed_study


def test_the_sheet_is_one_page_with_the_figures_and_their_sources():
    (page,) = pdf_pages(sheet_pdf(worked_example(name=HOSTILE), town()))
    for words in (
        HOSTILE,
        "$10,484,998",
        "$1,348,775",
        "At best, each dollar spent avoids about $7.77",
        "FHWA-SA-21-071",
        "applied to 40%",
    ):
        assert words in page


def test_the_fullest_project_still_fits_on_one_page():
    hopeful = [item for item in catalogue() if item.best_case and not item.lanes]
    treatments = [treatment(item.key, share=0.5) for item in hopeful[:MOST_TREATMENTS]]
    (page,) = pdf_pages(sheet_pdf(appraised("Main", *treatments, name="Long name " * 20), town()))
    assert "Bike lane separated with posts" in page


def test_an_unfinished_project_claims_no_benefit():
    (page,) = pdf_pages(sheet_pdf(appraised("crossing", construction_cost=None), town()))
    assert "still needs a treatment and the construction cost" in page
    assert "benefit-cost ratio" not in page


def test_the_report_section_follows_the_plan(tmp_path, tmp_path_factory):
    study = analysed_study(tmp_path_factory, tmp_path)

    def text():
        parts = [*sections(study, study.results()), *equity_sections(study, study.results())]
        return pdf_text(typeset(Document("", "", "", parts)))

    assert sections(study, study.results()) == []
    plan = plan_for(study)
    shown = text()
    assert "$2.0M builds 2 projects" in shown and "of spending" in shown and HOSTILE in shown
    hopeful = plan.projects[0].changed(treatments=[made_up("posts", 0.5, best_case=True)])
    change_plan(study, lambda old: old.with_projects(hopeful))
    shown = text()
    assert "benefit-cost ratio, at best" in shown
    assert re.search(r"Project \d: The source gives the best case for “posts”: expect less", shown)
    forced = [project.changed(funding="in") for project in plan.projects[:3]]
    change_plan(study, lambda old: old.with_projects(*forced))
    assert "cost $3,000,000, more than the budget" in text()
