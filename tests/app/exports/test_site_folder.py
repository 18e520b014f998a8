import errno
import itertools
import stat
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from streetrisk.app.exports.site import folder, swap
from streetrisk.app.exports.site.build import GENERATOR
from streetrisk.models.schema.errors import InputError
from support.stored import contents

OLD = {"index.html": f"{GENERATOR} old".encode(), "data.js": b"old", "report.pdf": b"old"}
NEW = {"index.html": f"{GENERATOR} new".encode(), "data.js": b"new", "logo.png": b"new"}
MINE = {"CNAME": b"mine"}
# Each child is killed as it is about to touch a file for the nth time.
KILLED = f"""
import os, sys
from pathlib import Path
from streetrisk.app.exports.site import folder

TOUCHES = ("open", "os.mkdir", "os.rename", "os.remove", "os.rmdir", "ctypes.dlsym")
for step in range(100):
    out = Path(sys.argv[1]) / str(step) / "site"
    folder.write_site_folder({OLD!r}, out)
    (out / "CNAME").write_bytes(b"mine")
    if not os.fork():
        left = iter(range(step))
        is_due = lambda event: event in TOUCHES and next(left, None) is None
        sys.addaudithook(lambda event, _: is_due(event) and os._exit(9))
        folder.write_site_folder({NEW!r}, out)
        os._exit(0)
    if os.wait()[1] == 0:
        break
"""


def old_site(out):
    folder.write_site_folder(OLD, out)
    (out / "CNAME").write_bytes(b"mine")
    return out


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot swap two folders in one step")
def test_publishing_that_is_killed_at_any_step_leaves_the_old_site_or_the_new(tmp_path):
    subprocess.run([sys.executable, "-c", KILLED, tmp_path], check=True)
    steps = sorted(tmp_path.iterdir(), key=lambda path: int(path.name))
    sites = [contents(step / "site") for step in steps]
    assert [site for site, _ in itertools.groupby(sites)] == [OLD | MINE, NEW | MINE]
    assert len(sites) > 10
    for step in steps:
        folder.write_site_folder(NEW, step / "site")
        assert [path.name for path in step.iterdir()] == ["site"]


@pytest.mark.parametrize("from_inside", [False, True])
def test_a_full_disk_leaves_the_old_site_and_says_so(tmp_path, monkeypatch, from_inside):
    out, write = old_site(tmp_path / "site"), Path.write_bytes
    monkeypatch.chdir(out if from_inside else tmp_path)

    def filling(path, content):
        if path.name == "logo.png":
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    with monkeypatch.context() as full:
        full.setattr(Path, "write_bytes", filling)
        with pytest.raises(InputError, match=r"No space.*left as it was"):
            folder.write_site_folder(NEW, out)
    assert contents(tmp_path) == {f"site/{name}": data for name, data in (OLD | MINE).items()}
    folder.write_site_folder(NEW, out)
    assert contents(out) == NEW | MINE


def test_a_system_that_cannot_swap_folders_gets_the_same_site(tmp_path, monkeypatch):
    monkeypatch.setattr(swap, "_exchanged", lambda *_: False)
    folder.write_site_folder(NEW, old_site(tmp_path / "site"))
    assert contents(tmp_path) == {f"site/{name}": data for name, data in (NEW | MINE).items()}


def test_the_zip_unpacks_so_that_a_web_server_can_read_it(tmp_path):
    folder.write_site_zip(NEW, tmp_path / "site.zip")
    with zipfile.ZipFile(tmp_path / "site.zip") as archive:
        assert {stat.filemode(info.external_attr >> 16) for info in archive.infolist()} == {
            "-rw-r--r--"
        }
