"""Write the public site as a folder, or as a zip of one."""

import os
import shutil
import stat
import time
import zipfile
from collections.abc import Mapping
from pathlib import Path

import psutil

from ....models.schema.errors import InputError
from ...store import atomic
from .build import GENERATOR, INDEX, LOGO, REPORT
from .swap import swap

_STAGED = ".streetrisk-site-"


def check_site_folder(out: Path) -> None:
    """Refuse a folder that is neither new, empty nor an earlier site, as it would be published."""
    if not out.exists() or (out.is_dir() and all(map(_is_staged, out.iterdir()))):
        return
    index = out / INDEX
    if not (index.is_file() and GENERATOR.encode() in index.read_bytes()):
        remedy = "Name a new or empty folder, or one that holds an earlier streetrisk site."
        raise InputError("This is in use for something else.", remedy, str(out))


def write_site_folder(contents: Mapping[str, bytes], out: Path) -> None:
    """Replace the site in one step. Any files that the user has added to it are kept."""
    check_site_folder(out)
    site = out.resolve()
    holder = site.parent if _can_be_swapped(site) else site
    staged = holder / f"{_STAGED}{os.getpid()}"
    try:
        holder.mkdir(parents=True, exist_ok=True)
        _clear_abandoned(holder)
        try:
            _stage(contents, staged, with_others_from=None if holder == site else site)
            if holder != site:
                swap(staged, site)
        except OSError as error:
            cause = f"It cannot be written ({error.strerror or error}), so it was left as it was."
            raise InputError(cause, "Make room, or choose another folder.", str(out)) from None
        if holder == site:
            _move_in(staged, site)
    except OSError as error:
        remedy = "Publish again, here or to another folder, before anyone uses it."
        raise InputError(f"It cannot be written: {error.strerror}.", remedy, str(out)) from None
    finally:
        atomic.remove(staged)


def _can_be_swapped(site: Path) -> bool:
    """A disk's top folder cannot be renamed, and nor should the one that the user stands in."""
    if not site.exists():
        return True
    is_fixed = os.path.ismount(site) or Path.cwd().is_relative_to(site)
    return os.access(site.parent, os.W_OK) and not is_fixed


def _is_staged(path: Path) -> bool:
    return path.name.startswith(_STAGED)


def _clear_abandoned(holder: Path) -> None:
    """Remove what a publish that was killed left behind."""
    for path in filter(_is_staged, holder.iterdir()):
        process = path.name.removeprefix(_STAGED)
        if process.isdigit() and (
            int(process) == os.getpid() or not psutil.pid_exists(int(process))
        ):
            atomic.remove(path)


def _stage(contents: Mapping[str, bytes], staged: Path, *, with_others_from: Path | None) -> None:
    if with_others_from and with_others_from.exists():
        own = {*contents, REPORT, LOGO}

        def ignored(folder: str, names: list[str]) -> set[str]:
            return own if Path(folder) == with_others_from else set()

        shutil.copytree(with_others_from, staged, symlinks=True, ignore=ignored)
    else:
        staged.mkdir()
    for name, content in contents.items():
        (staged / name).write_bytes(content)
        atomic.flush(staged / name)


def _move_in(staged: Path, site: Path) -> None:
    """Every file is whole on the disk by now, so only these few renames can be cut short."""
    names = {path.name for path in staged.iterdir()}
    # The index goes first, so that a folder left half written is still known as a site.
    for name in sorted(names, key=lambda name: name != INDEX):
        atomic.rename(staged / name, site / name)
    for name in {REPORT, LOGO} - names:
        (site / name).unlink(missing_ok=True)


def write_site_zip(contents: Mapping[str, bytes], path: Path) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in contents.items():
            member = zipfile.ZipInfo(name, time.localtime()[:6])
            # Left alone, a member unpacks for its owner only, and a web server cannot read it.
            member.external_attr = (stat.S_IFREG | 0o644) << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
