"""Time the dashboard in Chromium: `python benchmarks/browser.py STUDY_DIR`.

It serves a copy of an analysed study from a fresh server, with no tiles and an empty browser
cache, so the first load includes reading the results. Needs the `test` extra and Chromium.
"""

import argparse
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

# The tests' browser, which can reach nothing but this machine.
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support import browser as driver
from support import servers

# Resolves once the map has painted layers other than the marked ones, and the frame is shown.
_PAINTED = """async (name) => {
  const frame = () => new Promise((shown) => requestAnimationFrame(() => setTimeout(shown)));
  const fresh = (view) => view?.root.dataset.state === "ready" && !view.sheets.layers.layers.marked;
  while (!fresh(window.streetrisk?.views?.get(name))) await frame();
  await frame();
}"""
_MARK = "(name) => { streetrisk.views.get(name).sheets.layers.layers.marked = true; }"
_PAN = """() => new Promise((shown) => {
  streetrisk.views.get("map").map.panBy([60, 40], {animate: false});
  requestAnimationFrame(() => setTimeout(shown));
})"""


def measure(page: Any) -> Iterator[tuple[str, float]]:
    """Yield what a user does, and the seconds until they see its result."""

    def timed(act: Callable[[], Any], done: Callable[[], Any]) -> float:
        started = time.perf_counter()
        act()
        done()
        seconds = time.perf_counter() - started
        driver.settle(page)
        return seconds

    def redraw(act: Callable[[], Any], name: str = "map") -> float:
        page.evaluate(_MARK, name)
        return timed(act, lambda: page.evaluate(_PAINTED, name))

    def usable() -> None:
        page.evaluate(_PAINTED, "map")
        page.wait_for_function("document.querySelector('#map-list .ag-cell')")

    yield "Map and list, first load", timed(lambda: page.goto("/studies/study/map"), usable)
    yield "Map and list, second load", timed(page.reload, usable)
    yield "Pan", timed(lambda: page.evaluate(_PAN), lambda: None)
    page.get_by_role("button", name="Layers").click()
    yield "Show crashes with no injury", redraw(page.get_by_label("No injury").click)
    page.keyboard.press("Escape")
    yield "Pan, with crashes", timed(lambda: page.evaluate(_PAN), lambda: None)
    first_row, card = page.locator("#map-list .ag-cell").first, page.locator("#map-card h2")
    yield "Details of a corridor", timed(first_row.click, card.wait_for)
    link = page.get_by_role("navigation").get_by_role("link", name="High Injury Network")
    yield "High Injury Network page", timed(link.click, lambda: page.evaluate(_PAINTED, "hin"))
    yield "Move its slider", redraw(lambda: page.get_by_role("slider").press("ArrowRight"), "hin")
    yield "Back to the map", timed(lambda: page.goto("/studies/study/map"), usable)
    for mode in ("Walking", "Cycling", "Driving", "All modes"):
        yield f"Mode: {mode}", redraw(page.locator("#map-mode").get_by_text(mode).click)
    for method in ("Network model", "Sliding windows", "Systemic model"):
        page.get_by_role("combobox", name="Method").click()
        yield f"Method: {method}", redraw(page.get_by_role("option", name=method).click)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path, help="a folder that `streetrisk analyze` wrote")
    study = parser.parse_args().study
    with tempfile.TemporaryDirectory() as scratch:
        data, port = Path(scratch) / "studies", servers.free_port()
        log = Path(scratch) / "log"
        shutil.copytree(study, data / "study")
        command = ["streetrisk", "serve", "--no-browser", "--port", port, "--data-dir", data]
        with servers.Service(command, log, {"STREETRISK_TILE_URL": ""}) as server:
            # The port opens earlier, but this is when `serve` would open the user's browser.
            server.until(lambda: "streetrisk is at" in log.read_text())
            with driver.browse(f"http://127.0.0.1:{port}") as page:
                page.set_default_timeout(300_000)
                for action, seconds in measure(page):
                    held = server.process.memory_info().rss / 1e6
                    print(f"{action:32}{seconds:6.2f} s{held:8,.0f} MB in the server", flush=True)
                if page.problems:
                    sys.exit("\n".join(page.problems))


if __name__ == "__main__":
    main()
