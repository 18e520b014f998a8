"""Time and peak memory of `streetrisk analyze`, by stage, beside a geopandas floor.

    python benchmarks/scale.py FOLDER      streets.gpkg, crashes.gpkg and perhaps zones.gpkg
    python benchmarks/scale.py --size 40   a synthetic city of about 200 miles times the size

The floor is the time to read both files, run one nearest join and write the streets. With
--runs 7, the two take turns and the medians are given. It ends with `streetrisk rank --json`.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from statistics import median

import geopandas as gpd
import psutil

from streetrisk.models.sample.city import make_city


def floor_seconds(folder: Path, scratch: Path) -> float:
    started = time.perf_counter()
    streets, crashes = (gpd.read_file(folder / f"{name}.gpkg") for name in ("streets", "crashes"))
    gpd.sjoin_nearest(crashes, streets, max_distance=15.24)
    streets.to_file(scratch / "floor.gpkg")
    return time.perf_counter() - started


def run_stages(*arguments: str) -> list[tuple[str, float, float]]:
    """Run a command, and return each stage that it announces with its seconds and peak MB."""
    command = [sys.executable, "-m", "streetrisk.app", *arguments]
    names, starts, peaks = ["Starting Python"], [time.perf_counter()], [0]
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    watched, done = psutil.Process(process.pid), threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            peaks[-1] = max(peaks[-1], watched.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    for line in process.stderr or ():
        names.append(line.partition("] ")[2].strip() or line)
        starts.append(time.perf_counter())
        peaks.append(0)
    done.set()
    watcher.join()
    if process.wait():
        sys.exit(names[-1])
    ends = [*starts[1:], time.perf_counter()]
    return [(n, b - a, p / 1e6) for n, a, b, p in zip(names, starts, ends, peaks, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--size", type=float, default=40)
    parser.add_argument("--runs", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        folder = arguments.folder or scratch
        if arguments.folder is None:
            city = make_city(size=arguments.size)
            city.streets[["name", "functional_class", "geometry"]].to_file(folder / "streets.gpkg")
            city.crashes[["year", "mode", "severity", "geometry"]].to_file(folder / "crashes.gpkg")
        study = scratch / "study"
        files = [folder / f"{name}.gpkg" for name in ("crashes", "streets", "zones")]
        inputs = [f"--{file.stem}={file}" for file in files if file.exists()]
        runs = []
        for _ in range(arguments.runs):
            shutil.rmtree(study, ignore_errors=True)
            floor = floor_seconds(folder, scratch)
            stages = run_stages("analyze", "--out", str(study), *inputs)
            runs.append((floor, sum(stage[1] for stage in stages), max(s[2] for s in stages)))
        ((_, rank_seconds, rank_megabytes),) = run_stages("rank", str(study), "--json")
        summary = json.loads((study / "summary.json").read_text(encoding="utf-8"))
    miles, crashes = summary["miles"], summary["crashes"]["read"]
    print(f"{miles:,.0f} miles, {crashes:,} crashes, {os.cpu_count()} cores. The last run:")
    for stage, seconds, megabytes in stages:
        print(f"  {stage:40}{seconds:7.1f} s{megabytes:8,.0f} MB")
    floor, whole, megabytes = (median(values) for values in zip(*runs, strict=True))
    floors = sorted(run[1] / run[0] for run in runs)
    print(f"floor    {floor:6.1f} s")
    print(f"analyze  {whole:6.1f} s, {megabytes:,.0f} MB")
    print(f"floors   {median(floors):6.2f}, from {floors[0]:.2f} to {floors[-1]:.2f}")
    print(f"rank     {rank_seconds:6.1f} s, {rank_megabytes:,.0f} MB")


if __name__ == "__main__":
    main()
