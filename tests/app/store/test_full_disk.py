"""A real full disk: a small tmpfs that only one short-lived process can see."""

import subprocess
import sys

import pytest

from support.stored import analysed_study

FILL_AND_SAVE = """
import shutil, sys
from pathlib import Path
from streetrisk.app.store.errors import DiskFullError
from streetrisk.app.store.study import Study

disk = Path(sys.argv[1])
assert shutil.disk_usage(disk).total == 8 * 2**20
study = Study(shutil.copytree(sys.argv[2], disk / "study"))
files = lambda: {path: path.read_bytes() for path in study.folder.rglob("*") if path.is_file()}
before, results = files(), study.results()
layers = len(before[study.folder / "results.gpkg"])
for room in (0, 20_000, layers // 2, layers + 20_000):
    (disk / "filler").unlink(missing_ok=True)
    (disk / "filler").write_bytes(bytes(shutil.disk_usage(disk).free - room))
    try:
        study.commit_results(results, asked=study.settings)
    except DiskFullError:
        print("whole" if files() == before else "changed")
"""


def test_results_that_run_out_of_room_at_any_point_leave_the_last_ones(tmp_path_factory, tmp_path):
    (tmp_path / "disk").mkdir()
    mount = 'mount -t tmpfs -o size=8m tmpfs "$0" && exec "$@"'
    on_small_disk = ["unshare", "--mount", "sh", "-c", mount, tmp_path / "disk"]
    if sys.platform != "linux" or subprocess.run([*on_small_disk, "true"]).returncode:
        pytest.skip("mounting a tmpfs takes Linux and root")
    study = analysed_study(tmp_path_factory, tmp_path / "study")
    script = [sys.executable, "-c", FILL_AND_SAVE, tmp_path / "disk", study.folder]
    ran = subprocess.run([*on_small_disk, *script], capture_output=True, text=True)
    assert ran.stdout.split() == ["whole"] * 4, ran.stderr
