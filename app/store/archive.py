"""A study as one zip file, to download, send to a colleague and upload again."""

import shutil
import tempfile
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import IO

from ...models.schema.dictionary import FIT_COLUMNS
from ...models.schema.errors import InputError
from . import atomic
from .documents import DOCUMENTS
from .inputs import INPUTS, inside
from .library import TOP_FILES, Library, snapshot
from .runs import DETAILS_FILE, RUN_PREFIX
from .settings_file import SETTINGS_FILE, parse_settings
from .study import RESULT_FILES, Study

MOST_MEMBERS = 10_000
LONGEST_PART_BYTES = 255
LARGEST_SETTINGS_BYTES = 16 * 2**20
DOWNLOAD_AGAIN = "Upload a file made by Download on the Studies page."
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError)


def write_archive(study: Study, file: IO[bytes]) -> None:
    """Zip a study. This needs no room on the study's own disk, so a full one can be rescued."""
    with (
        tempfile.TemporaryDirectory() as folder,
        atomic.noticing_full_disk(Path(folder)),
        zipfile.ZipFile(
            file, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
        ) as archive,
    ):
        for name, path in snapshot(study, Path(folder)).items():
            archive.write(path, name)


def read_archive(file: Path, library: Library, *, owner: str | None, limit_bytes: int) -> Study:
    """Add a zipped study to the library, if all of it is sound and none of it points outside."""
    try:
        with zipfile.ZipFile(file) as archive:
            members = _members(archive, limit_bytes)
            settings = parse_settings(archive.read(members[SETTINGS_FILE]))
            with library.building(settings.name, owner=owner) as (staged, target):
                _unpack(archive, members, staged)
                _check(Study(staged), limit_bytes)
    except ZIP_FAULTS:
        raise InputError("This is not a zip file, or is damaged.", DOWNLOAD_AGAIN) from None
    return Study(target)


def _members(archive: zipfile.ZipFile, limit_bytes: int) -> dict[str, zipfile.ZipInfo]:
    """Return the files by their names within the study, which may be a folder in the zip."""
    files = {i.filename.replace("\\", "/"): i for i in archive.infolist() if not i.is_dir()}
    roots = [n.removesuffix(SETTINGS_FILE) for n in files if n.split("/")[-1] == SETTINGS_FILE]
    roots = [root for root in roots if root.count("/") == min(r.count("/") for r in roots)]
    if not roots:
        remedy = "To start from crash and street files, choose New study."
        raise InputError(f"This zip holds no study: it has no {SETTINGS_FILE}.", remedy)
    if len(roots) > 1:
        raise InputError(f"This zip holds {len(roots)} studies.", "Zip each on its own.")
    if any(info.flag_bits & 1 for info in files.values()):
        raise InputError("This zip is locked with a password.", "Zip it again without one.")
    members = {n.removeprefix(roots[0]): i for n, i in files.items() if n.startswith(roots[0])}
    # zipfile never returns more than a member's stated size, so these sizes can be trusted.
    if (
        len(members) > MOST_MEMBERS
        or sum(info.file_size for info in members.values()) > limit_bytes
        or members[SETTINGS_FILE].file_size > LARGEST_SETTINGS_BYTES
    ):
        raise _too_large(limit_bytes)
    return members


def _too_large(limit_bytes: int) -> InputError:
    return InputError(
        f"This unpacks to over {limit_bytes // 2**20:,} MB or {MOST_MEMBERS:,} files.",
        "Copy its folder into the data folder instead.",
    )


def _unpack(archive: zipfile.ZipFile, members: dict[str, zipfile.ZipInfo], folder: Path) -> None:
    """Write plain files only, so that no member becomes a link. Sharing and jobs stay behind."""
    for name, info in members.items():
        parts = name.split("/")
        hidden = any(part.startswith(".") and part != ".." for part in parts)
        is_input = parts[0] == INPUTS and len(parts) > 1
        is_document = parts[0] == DOCUMENTS and len(parts) == 2
        is_of_run = parts[0].startswith(RUN_PREFIX) and len(parts) == 2
        if hidden or not (name in TOP_FILES or is_input or is_document or is_of_run):
            continue
        if any(len(part.encode()) > LONGEST_PART_BYTES for part in parts):
            raise InputError("A file in this zip has too long a name.", DOWNLOAD_AGAIN)
        path = inside(folder, name)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(info) as source, path.open("xb") as copy:
                shutil.copyfileobj(source, copy)
        except (FileExistsError, NotADirectoryError):
            raise InputError(f'This zip holds "{name}" twice.', DOWNLOAD_AGAIN) from None


def _check(study: Study, limit_bytes: int) -> None:
    for path in study.settings.inputs.paths():
        if not study.path(path).exists():
            raise InputError(f'The study uses "{path}", which is not in the zip.', DOWNLOAD_AGAIN)
    for name in study.documents.names():
        study.documents.read(name)
    if not any((study.folder / name).exists() for name in RESULT_FILES):
        return
    if _unpacked_bytes(study.folder) > limit_bytes:
        raise _too_large(limit_bytes)
    try:
        results = study.results()
        for name in FIT_COLUMNS:
            getattr(results.fit, name).arrow()
        results.summary  # noqa: B018 (working it out reads every array)
        study.stale_reasons()
    except Exception as error:
        cause = "The study's results are damaged or incomplete."
        raise InputError(cause, DOWNLOAD_AGAIN) from error

    finally:
        study.forget_results()


def _unpacked_bytes(folder: Path) -> int:
    """The results are themselves compressed, and are read into memory."""
    from pyarrow import ArrowException, parquet

    size = 0
    if zipfile.is_zipfile(folder / DETAILS_FILE):
        with zipfile.ZipFile(folder / DETAILS_FILE) as inner:
            size += sum(info.file_size for info in inner.infolist())
    for path in folder.glob(f"{RUN_PREFIX}*/*.parquet"):
        # A damaged file is reported when it is opened.
        with suppress(OSError, ArrowException):
            about = parquet.read_metadata(path)
            size += sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
    return size
