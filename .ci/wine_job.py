"""Do the main job on Linux and under Wine, and compare. .ci/wine sets up FOLDER and runs this."""

import json
import os
import re
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pandas as pd
import pyogrio
import pypdfium2

# Windows reads and prints names in an encoding of its own.
STUDY = "Peñasco study"
COMMANDS = (
    ("sample", "city"),
    ("analyze", "--config", "city/study.toml", "--out", STUDY),
    # With other years, results that were not replaced would show.
    ("analyze", "--config", "city/study.toml", "--years", "2016-2021", "--out", STUDY),
    ("rank", STUDY, "--out", "tables.xlsx"),
    ("report", STUDY),
    ("publish", STUDY, "--out", "site", "--no-report"),
    ("publish", STUDY, "--out", "site"),
)
LIMIT_S = 600
# The systems' maths libraries differ in their last digits, and fitting enlarges that.
TOLERANCE = 1e-5


def main_job(python: list[str], work: Path) -> None:
    """Run the commands and then the dashboard, in an empty folder."""
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir(parents=True)
    # Both systems get the default settings, and no CmdStan.
    ours = ("CMDSTAN", "PYTHON", "STREETRISK")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    options = {"cwd": work, "env": environment | {"HOME": str(work)}, "stdin": subprocess.DEVNULL}
    streetrisk = [*python, "-m", "streetrisk.app"]
    for command in COMMANDS:
        print(f"{work.name}: streetrisk {subprocess.list2cmdline(command)}", flush=True)
        done = subprocess.run(
            [*streetrisk, *command], capture_output=True, timeout=LIMIT_S, **options
        )
        if done.returncode:
            sys.exit(f"Status {done.returncode}:\n{done.stderr.decode(errors='replace')}")

    print(f"{work.name}: streetrisk serve", flush=True)
    serve = [*streetrisk, "serve", "--no-browser", "--port", "0", "--data-dir", "studies"]
    # Under Wine, Python cannot start with its output in a file.
    server = subprocess.Popen(serve, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options)
    try:
        visit(work, server)
    finally:
        server.terminate()
        server.wait()


def visit(work: Path, server: subprocess.Popen[bytes]) -> None:
    """Wait for a new dashboard's job to analyse its sample city, then ask for three addresses."""
    lines, deadline = [], time.monotonic() + LIMIT_S
    threading.Thread(target=lines.extend, args=(server.stdout,), daemon=True).start()
    while True:
        printed = b"".join(lines).decode(errors="replace")
        started = re.search(r"(http://127\.0\.0\.1:\d+)(/\S+)\s", printed)
        jobs = [json.loads(job.read_bytes()) for job in work.glob("studies/*/.jobs/*analyze.json")]
        states = [job["state"] for job in jobs]
        if started and "done" in states:
            break
        if "failed" in states or server.poll() is not None or time.monotonic() > deadline:
            sys.exit(f"The dashboard did not analyse its sample city:\n{printed}\n{jobs}")
        time.sleep(1)
    origin, map_page = started.groups()
    opener = build_opener(ProxyHandler({}))
    expected = {"/health": b'"disk"', map_page: b"<title>", "/_dash-layout": b'"props"'}
    for address, text in expected.items():
        with opener.open(origin + address, timeout=LIMIT_S) as response:
            if text not in response.read():
                sys.exit(f"The dashboard's answer to {address} lacks {text}.")


def outputs(work: Path) -> dict[str, pd.DataFrame]:
    """Return what the job wrote, as tables."""
    found = {}
    [served] = work.glob("studies/*/summary.json")
    for name, study in (("study", work / STUDY), ("dashboard's study", served.parent)):
        summary = json.loads((study / "summary.json").read_bytes())
        keys = ("crashes", "streets", "miles", "exposure", "totals", "hin", "runner")
        found[f"{name}: summary"] = pd.json_normalize({key: summary[key] for key in keys})
        for layer in pyogrio.list_layers(study / "results.gpkg")[:, 0]:
            found[f"{name}: {layer}"] = pyogrio.read_dataframe(
                study / "results.gpkg", layer=layer, read_geometry=False
            )
    sheets = pd.read_excel(work / "tables.xlsx", sheet_name=None, engine="calamine")
    found |= {f"workbook: {name}": sheet for name, sheet in sheets.items()}
    for file in [work / STUDY / "report.pdf", *sorted((work / "site").iterdir())]:
        if file.suffix == ".pdf":
            pages = pypdfium2.PdfDocument(file)
            text = "\n".join(page.get_textpage().get_text_range() for page in pages)
        else:
            text = file.read_text("utf-8")
        found[f"{file.parent.name}: {file.name}"] = pd.DataFrame({"line": text.splitlines()})
    return found


def compare(linux: dict[str, pd.DataFrame], wine: dict[str, pd.DataFrame]) -> None:
    if lone := linux.keys() ^ wine.keys():
        sys.exit(f"Only one system wrote {sorted(lone)}.")
    for name, table in linux.items():
        pd.testing.assert_frame_equal(wine[name], table, rtol=TOLERANCE, atol=1e-12, obj=name)
    print(f"All {len(linux)} outputs match Linux's, with fractional numbers within {TOLERANCE:g}.")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    on_linux, under_wine = folder / "work" / "Linux", folder / "work" / "Wine"
    main_job([sys.executable], on_linux)
    main_job(["wine", str(folder / "windows" / "python.exe")], under_wine)
    compare(outputs(on_linux), outputs(under_wine))
