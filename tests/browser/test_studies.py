import re

import pytest
from playwright.sync_api import expect

from streetrisk.app.jobs import pool
from streetrisk.app.server.accounts import Accounts
from streetrisk.app.store.access import read_access, set_role
from support.browser import HOSTILE, check_axe, guarded_page, screenshot, settle
from support.servers import PASSWORD
from support.site import serving
from support.stored import blank_study


@pytest.fixture
def empty(browser, tmp_path):
    """A page on a server with no studies."""
    with (
        serving(tmp_path / "data", upload_limit_mb=1) as site,
        guarded_page(browser, site.url) as page,
    ):
        page.library = site.library
        yield page


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def name_it(page, name):
    field = page.get_by_role("dialog").get_by_label("Name", exact=True)
    field.fill(name)
    field.press("Enter")


def drop(page, name, content, times=1):
    files = page.evaluate_handle(
        """([name, bytes, times]) => {
          const files = new DataTransfer();
          files.items.add(new File(Array(times).fill(new Uint8Array(bytes)), name));
          return files;
        }""",
        [name, list(content), times],
    )
    page.dispatch_event(".upload-zone", "drop", {"dataTransfer": files})


def test_a_study_is_created_renamed_copied_downloaded_deleted_and_uploaded(empty, tmp_path):
    page = empty
    page.goto("/")
    expect(page.get_by_text("No studies yet")).to_be_visible()
    screenshot(page, "studies-empty")
    press(page, "New study")
    name_it(page, "  ")
    expect(page.get_by_text("Give the study a name.")).to_be_visible()
    check_axe(page)
    name_it(page, "Albany")
    page.wait_for_url(re.compile("/data$"))
    settle(page)

    page.get_by_role("link", name="Studies").click()
    press(page, "Rename Albany")
    name_it(page, HOSTILE)
    press(page, f"Copy {HOSTILE}")
    name_it(page, "Second")
    titles = page.locator(".studies-list h2")
    expect(titles).to_have_text(["Second", HOSTILE])
    with page.expect_download() as started:
        page.get_by_role("link", name=f"Download {HOSTILE}").click()
    started.value.save_as(tmp_path / started.value.suggested_filename)
    press(page, f"Delete {HOSTILE}")
    press(page, "Delete for good")
    expect(titles).to_have_text(["Second"])

    drop(page, "study.zip", (tmp_path / "b-1-1-b-let-x.zip").read_bytes())
    expect(titles).to_have_text([HOSTILE, "Second"])
    assert sorted(study.settings.name for study in page.library.studies()) == [HOSTILE, "Second"]
    check_axe(page)
    assert page.problems == []


def test_the_sample_is_one_click_away_and_is_made_once(empty, monkeypatch):
    monkeypatch.setattr(pool, "send", lambda *_: None)
    for _ in range(2):
        empty.goto("/")
        press(empty, "Open the sample city")
        expect(empty.get_by_text("The analysis is running")).to_be_visible()
    (sample,) = empty.library.studies()
    assert empty.url.endswith(f"/studies/{sample.id}/map")
    assert empty.problems == []


def test_a_study_or_an_upload_that_cannot_be_read_is_explained(empty):
    blank_study(empty.library.data_dir, "Sound")
    (blank_study(empty.library.data_dir).folder / "study.toml").write_text("format = 99")
    empty.goto("/")
    expect(empty.get_by_text("Upgrade streetrisk to open it.")).to_be_visible()
    expect(empty.get_by_role("link", name="Sound", exact=True)).to_be_visible()
    with empty.expect_file_chooser() as chooser:
        empty.get_by_role("button", name="Upload a study").press("Enter")
    chooser.value.set_files({"name": "<i>.zip", "mimeType": "application/zip", "buffer": b"no"})
    expect(empty.locator(".upload-error")).to_contain_text("This is not a zip file")
    screenshot(empty, "studies-failed")
    drop(empty, "large.zip", bytes(1025), times=1024)
    expect(empty.locator(".upload-error")).to_contain_text("large.zip: This file is over the limit")
    assert len(empty.problems) == 1
    assert "400" in empty.problems[0]


def test_an_owner_signs_in_and_shares_and_the_viewer_cannot_edit(browser, tmp_path):
    accounts, study = Accounts(tmp_path / ".streetrisk"), blank_study(tmp_path, "Albany")
    owner, viewer = (accounts.add(name, PASSWORD) for name in ("owner", "viewer"))
    set_role(study.folder, owner.id, "own")

    def sign_in(name):
        page.get_by_label("Name or email").fill(name)
        page.get_by_label("Password").fill(PASSWORD)
        press(page, "Sign in")

    with serving(tmp_path, accounts=True) as site, guarded_page(browser, site.url) as page:
        page.goto("/")
        check_axe(page)
        screenshot(page, "sign-in")
        sign_in("owner")
        press(page, "Share Albany")
        page.get_by_label("Their name or email").fill("Viewer")
        press(page, "Share")
        expect(page.get_by_role("button", name="Stop sharing with viewer")).to_be_visible()
        check_axe(page)
        screenshot(page, "studies-sharing")
        for told, allowed in (("see the raw files", True), ("get results only", False)):
            page.get_by_role("switch", name="Viewers may see the raw files").click()
            expect(page.get_by_text(f"Viewers now {told}.")).to_be_visible()
            assert read_access(study.folder).viewers_see_personal == allowed
        page.goto("/sign-out")
        sign_in("viewer")
        expect(page.get_by_text("Shared with you to view")).to_be_visible()
        expect(page.locator(".studies-row button")).to_have_text(["Copy"])
        assert page.problems == []

        accounts.remove(viewer)
        press(page, "Copy Albany")
        expect(page.get_by_role("heading", name="Your sign-in has expired")).to_be_visible()
