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
def page(browser, site):
    """A page that fails its test on a console error or an outside request."""
    with guarded_page(browser, site.url) as opened:
        yield opened
        problems = list(opened.problems)
    assert problems == []


@pytest.fixture(autouse=True)
def no_server_faults(caplog):
    """The dashboard turns a fault into a polite message, so only its log tells a test."""
    yield
    faults = [record for record in caplog.get_records("call") if record.levelno >= logging.ERROR]
    assert not faults, "\n".join(map(caplog.handler.format, faults))
