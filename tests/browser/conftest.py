import logging

import pytest
from playwright.sync_api import expect

from support.browser import TIMEOUT_MS, chromium, find_chromium, guarded_page
from support.site import serving

expect.set_options(timeout=TIMEOUT_MS)


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("studies")) as served:
        yield served


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        pytest.skip("no Chromium is on the PATH")
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, site, caplog):
    """A page that fails its test on a console error, an outside request or a server fault."""
    with guarded_page(browser, site.url) as opened:
        yield opened
        problems = list(opened.problems)
    faults = [r for r in caplog.get_records("call") if r.levelno >= logging.ERROR]
    assert problems + [caplog.handler.format(record) for record in faults] == []
