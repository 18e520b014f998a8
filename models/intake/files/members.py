"""The files inside an input: an archive's members, a folder's files, or a shapefile's parts.

No name from an archive is ever used as a path. A member is copied out under a name of our own.
"""

import gzip
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ...schema.errors import InputError
from . import limits

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_CHUNK_BYTES = 1 << 20


@dataclass(frozen=True)
class Member:
    """One file of an input. `path` is set when it lies on disk as it is."""

    name: PurePosixPath
    open: Callable[[], IO[bytes] | Any]
    path: Path | None = None

    @property
    def suffix(self) -> str:
        """The extension, in lower case."""
        return self.name.suffix.lower()

    def read(self, size: int = -1) -> bytes:
        """Return the first bytes, or all of them."""
        with self.open() as stream:
            return stream.read(size)

    def stage(self, target: Path) -> Path:
        """Make the file available at a path that holds nothing else of the user's."""
        if target.exists():
            return target
        target.parent.mkdir(parents=True, exist_ok=True)
        if self.path:
            # Windows lets few users make links. Wine makes none, and reports no error.
            with suppress(OSError):
                target.symlink_to(self.path.resolve())
        if not target.exists():
            with self.open() as stream, target.open("wb") as copy:
                shutil.copyfileobj(stream, copy, _CHUNK_BYTES)
        return target


@contextmanager
def about(file: str) -> Iterator[None]:
    """Put the file's name on any InputError that has none, and on running out of memory."""
    try:
        yield
    except MemoryError:
        remedy = f"Close other programs. {limits.SMALLER}"
        raise InputError("There is not enough memory to read the file.", remedy, file) from None
    except InputError as error:
        if error.file:
            raise
        raise type(error)(error.cause, error.remedy, file) from None


def companions(path: Path | str) -> list[Path]:
    """Return every file that belongs to an input: itself and, for a shapefile, its other parts."""
    path = Path(path)
    if path.suffix.lower() not in SHAPEFILE_PARTS or not path.parent.is_dir():
        return [path]
    others = (
        other
        for other in sorted(path.parent.iterdir())
        if other.stem.lower() == path.stem.lower() and other.suffix.lower() in SHAPEFILE_PARTS
    )
    return [path, *(other for other in others if other.name != path.name)]


@contextmanager
def open_members(path: Path) -> Iterator[list[Member]]:
    """Yield the files of an input, once it has passed the limits on size."""
    try:
        if path.is_dir():
            yield _folder_members(path)
            return
        size = path.stat().st_size
        limits.check_file_size(size)
        if not size:
            raise InputError("The file is empty.", "Export it again.")
        start = _loose(path).read(4)
        if start.startswith(b"\x1f\x8b"):
            yield [_gzip_member(path)]
        elif start in (b"PK\x03\x04", b"PK\x05\x06"):
            with zipfile.ZipFile(path) as archive:
                yield [_loose(path)] if is_workbook(archive) else _zip_members(archive)
        else:
            yield [_loose(part) for part in companions(path)]
    except FileNotFoundError:
        raise InputError("There is no such file.", "Check its name and folder.") from None
    except PermissionError:
        raise InputError(
            "The file may not be read.", "Close any program that has it open."
        ) from None
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError):
        raise InputError("The archive is damaged or cut short.", "Download it again.") from None
    except OSError as error:
        raise InputError(
            f"The file could not be read: {error.strerror or error}.", "Check it and the disk."
        ) from None


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Tell a spreadsheet from other zip files. Either kind must be within the limits."""
    entries = archive.infolist()
    limits.check_unpacked(sum(entry.file_size for entry in entries), len(entries))
    return not _WORKBOOK_MEMBERS.isdisjoint(archive.namelist())


def _loose(path: Path, name: str | None = None) -> Member:
    return Member(PurePosixPath(name or path.name), partial(path.open, "rb"), path)


def _is_clutter(name: PurePosixPath) -> bool:
    return "__MACOSX" in name.parts or name.name.startswith((".", "~$"))


def _folder_members(folder: Path) -> list[Member]:
    paths = list(islice(folder.rglob("*"), limits.MAX_MEMBERS + 1))
    files = sorted(path for path in paths if path.is_file() and not path.is_symlink())
    limits.check_unpacked(sum(path.stat().st_size for path in files), len(paths))
    members = (_loose(path, path.relative_to(folder).as_posix()) for path in files)
    return [member for member in members if not _is_clutter(member.name)]


def _zip_members(archive: zipfile.ZipFile) -> list[Member]:
    def open_entry(entry: zipfile.ZipInfo) -> IO[bytes]:
        if entry.flag_bits & 1:
            raise InputError("The archive needs a password.", "Zip the files again without one.")
        # Python unpacks the other methods without a bound on memory, or not at all.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(
                "The archive uses an unusual kind of compression.",
                "Unzip it, and give the files themselves.",
            )
        return archive.open(entry)

    members = (
        Member(PurePosixPath(entry.filename.replace("\\", "/")), partial(open_entry, entry))
        for entry in archive.infolist()
        if not entry.is_dir()
    )
    return sorted((m for m in members if not _is_clutter(m.name)), key=lambda m: m.name)


def _gzip_member(path: Path) -> Member:
    # A gzip file does not state its size reliably, so it is measured.
    size = 0
    with gzip.open(path) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            size += len(chunk)
            limits.check_unpacked(size)
    return Member(PurePosixPath(path.stem), partial(gzip.open, path))
