"""Driving the dashboard in a Chromium that can reach nothing but this machine."""

import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path

from streetrisk.app.ui.navigation import page_href
from streetrisk.models.network.place_keys import place_key

HOSTILE = "<b>=1+1</b> #let x"
LAPTOP = {"width": 1366, "height": 768}
PHONE = {"width": 390, "height": 780}
TABLET = {"width": 820, "height": 1180}
# Generous, because a busy machine must not fail a test, and some waits are for whole jobs.
TIMEOUT_MS = int(os.environ.get("STREETRISK_BROWSER_TIMEOUT_MS", 240_000))

_OUTSIDE = re.compile(r"^(?!https?://127\.0\.0\.1[:/]|blob:|data:)")
_TILE = re.compile(r"/\d+/\d+/\d+\.png$")
_ARGUMENTS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--no-proxy-server",
    # This blocks every other host, numeric ones too. Playwright's routes would turn the cache off.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# Counts requests in flight, and notes when the last one ended.
_WATCH = """{
  const plain = window.fetch;
  window.traffic = {open: 0, last: 0};
  window.fetch = (...given) => {
    traffic.open++;
    return Promise.resolve(traffic.held).then(() => plain(...given))
      .finally(() => { traffic.open--; traffic.last = performance.now(); });
  };
}"""
# An address with no study, whose page is nearly empty and asks the server for nothing more.
_PARKED = "/studies/parked/map"
# A toast outlives its page, and the next test could take it for its own.
_REUSABLE = "Boolean(window.dash_stores) && !document.querySelector('.mantine-Notification-root')"
_MOVE = """href => {
  document.title = "Moving";
  dash_clientside.streetriskShell.obey({href});
}"""
_SETTLED = """since => {
  const busy = traffic.open || !document.querySelector("#shell-nav a")
    || window.dash_stores[0].getState().isLoading
    || [...document.querySelectorAll(`#shell[aria-busy=true],
      .sr-map:not([data-state=ready], [data-state=failed]), .sr-chart:not(:has(.main-svg)),
      .sr-grid:not(:has([role]))`)].some((unfinished) => unfinished.checkVisibility());
  traffic.calm = busy ? 0 : (traffic.calm ?? 0) + 1;
  return traffic.calm > 3 && performance.now() - Math.max(since, traffic.last) > 250;
}"""


def find_chromium():
    # The headless shell is the same engine with no window around it, and needs far less time.
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_ARGUMENTS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def guarded_page(browser, url, **options):
    """Yield a page whose `problems` lists console errors and attempts to leave this machine."""
    context = browser.new_context(
        **{"base_url": url, "viewport": LAPTOP, "reduced_motion": "reduce", **options}
    )
    context.set_default_timeout(TIMEOUT_MS)
    context.add_init_script(_WATCH)
    problems, tiles = [], []

    def note(request):
        if not _OUTSIDE.match(request.url):
            return
        if _TILE.search(request.url):
            tiles.append(request.url)
        else:
            problems.append(f"asked for {request.url}")

    def hear(message):
        if message.type == "error" and not _TILE.search(message.location.get("url", "")):
            problems.append(f"{message.text} ({message.location.get('url', '')})")

    context.on("request", note)
    context.on("console", hear)
    context.on("weberror", lambda error: problems.append(error.error.stack or str(error.error)))
    page = context.new_page()
    page.problems, page.tiles = problems, tiles
    # What the page has asked the user to confirm. Each gets `answer`.
    page.asked, page.answer = [], True

    def reply(dialog):
        page.asked.append(dialog.message)
        dialog.accept() if page.answer or dialog.type == "beforeunload" else dialog.dismiss()

    page.on("dialog", reply)
    try:
        yield page
    finally:
        context.close()


def park(page):
    """Clear a used page for the next test, and keep the dashboard's scripts running in it."""
    page.unroute_all()
    page.mouse.move(0, 0)
    page.answer = True
    if page.evaluate(_REUSABLE):
        _move(page, _PARKED)
        page.wait_for_function("!traffic.open", polling=20)
    if not page.evaluate(_REUSABLE):
        page.goto("about:blank")
    page.set_viewport_size(LAPTOP)
    page.problems.clear()
    page.tiles.clear()
    page.asked.clear()


def _move(page, href):
    """Change page as the dashboard's own links do, and wait until the new one has its title."""
    page.evaluate(_MOVE, href)
    page.wait_for_function("document.title !== 'Moving'", polling=20)


@contextmanager
def browse(url, **options):
    with chromium() as browser, guarded_page(browser, url, **options) as page:
        yield page


def settle(page):
    """Wait until no callback is running, and every map, chart and table is drawn."""
    since = page.evaluate("traffic.calm = 0, performance.now()")
    page.wait_for_function(_SETTLED, arg=since, polling=50)


@contextmanager
def slow_server(page):
    """Hold back every request until the block ends, then settle."""
    page.evaluate("() => { traffic.held = new Promise((release) => traffic.release = release); }")
    yield
    page.evaluate("traffic.release()")
    settle(page)


def open_page(page, study, name, **query):
    href = page_href(study.id, name, **query)
    if page.url.endswith(_PARKED):
        _move(page, href)
    else:
        page.goto(href)
    settle(page)


def choose(page, label, option):
    """Pick an option of the Select with this label."""
    page.get_by_label(label, exact=True).and_(page.locator("input:visible")).click()
    page.get_by_role("option", name=option, exact=True).click()
    settle(page)


def map_point(page, name, lon, lat):
    """Bring a place into view, and return its position on the screen."""
    page.locator(f'.sr-map[data-map="{name}"]').scroll_into_view_if_needed()
    return page.evaluate(
        """([name, lon, lat]) => {
          const {map, box} = streetrisk.views.get(name);
          const edge = box.getBoundingClientRect();
          const where = () => map.latLngToContainerPoint([lat, lon]).add([edge.x, edge.y]);
          const covered = !box.contains(document.elementFromPoint(where().x, where().y));
          if (covered) map.panTo([lat, lon], {animate: false});
          return [where().x, where().y];
        }""",
        [name, lon, lat],
    )


def place_on(results, segment_id):
    """Return the longitude and latitude of a spot on a segment, away from its ends."""
    latitude, longitude = map(float, place_key(results, "segment", segment_id).split(","))
    return longitude, latitude


def click_map(page, name, lon, lat):
    page.mouse.click(*map_point(page, name, lon, lat))
    settle(page)


def click_map_as_list_clears(page, name, lon, lat, *, grid):
    """Click the map, and have a list report that it is empty before the server can answer."""
    spot = map_point(page, name, lon, lat)
    with slow_server(page):
        page.mouse.click(*spot)
        page.wait_for_function("traffic.open")
        page.evaluate("grid => dash_clientside.set_props(grid, {selectedRows: []})", grid)


def map_layers(page, name, highlight=False):
    """Return the drawn layers: each has a `name`, and `styles` with the `rows` that they draw."""
    return page.evaluate(
        """([name, sheet]) => streetrisk.views.get(name).sheets[sheet].layers
          .filter((layer) => !layer.isGround)
          .map(({name, title, styles, groups, shapes}) => ({name, title, styles: styles
            .map((style, i) => style && {
              ...style, rows: [...new Set(groups[i].map((part) => shapes.rows[part]))]})
            .filter(Boolean)}))""",
        [name, "highlight" if highlight else "layers"],
    )


def check_axe(page):
    """Fail on any serious or critical accessibility fault."""
    from axe_playwright_python.sync_playwright import Axe

    # Axe's script is large, and the page outlives a test, so it is sent only once.
    axe = Axe("null") if page.evaluate("Boolean(window.axe)") else Axe()
    faults = [
        f"{fault['id']}: {node['html'][:200]}\n{node['failureSummary']}"
        for fault in axe.run(page).response["violations"]
        if fault["impact"] in ("serious", "critical")
        for node in fault["nodes"][:3]
    ]
    assert not faults, "\n".join(faults)


def screenshot(page, name):
    """Save a picture if STREETRISK_SCREENSHOTS names a folder."""
    if folder := os.environ.get("STREETRISK_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png")
