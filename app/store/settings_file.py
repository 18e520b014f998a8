"""study.toml: a format version, then the settings."""

import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from ...models.intake.files.limits import MAX_SETTINGS_BYTES
from ...models.intake.files.toml_text import parse_toml
from ...models.schema.errors import InputError
from ...models.schema.settings import Settings
from .errors import NewerFormatError

SETTINGS_FILE = "study.toml"
FORMAT = 3


def dump_settings(settings: Settings) -> str:
    return tomli_w.dumps({"format": FORMAT, **settings.model_dump(mode="json", exclude_none=True)})


def parse_settings(content: bytes, *, file: str = SETTINGS_FILE) -> Settings:
    """Read settings. A file that names no format is taken to be in the current one."""
    return parse_with_format(content, file=file)[0]


def parse_with_format(content: bytes, *, file: str = SETTINGS_FILE) -> tuple[Settings, int]:
    try:
        # Windows editors add a byte-order mark, and PowerShell writes UTF-16.
        is_utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")
        values = parse_toml(content.decode("utf-16" if is_utf16 else "utf-8-sig"), file)
    except UnicodeDecodeError:
        raise InputError("This is not UTF-8 text.", "Save it as UTF-8.", file) from None
    except tomllib.TOMLDecodeError as error:
        remedy = "Correct that line. Write a Windows path with / or inside 'single quotes'."
        raise InputError(f"This is not valid TOML: {error}.", remedy, file) from None
    version = values.pop("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError("The format is not a version number.", f"Set format = {FORMAT}.", file)
    if version > FORMAT:
        raise NewerFormatError(
            f"This study was saved by a newer streetrisk, in format {version}; "
            f"this release reads formats up to {FORMAT}.",
            "Upgrade streetrisk to open it. The study has not been changed.",
            file,
        )
    return Settings.parse(
        with_format_1_rule(values) if version == 1 else values, file=file
    ), version


def with_format_1_rule(values: Any, key: str = "hin") -> Any:
    """Return stored values whose network rule, if it names no `selection`, is a ranked one.

    That is the only kind that format 1 had.
    """
    rule = values.get(key) if isinstance(values, dict) else None
    return {**values, key: {"selection": "ranked", **rule}} if isinstance(rule, dict) else values


def load_config(path: Path) -> Settings:
    """Read a settings file named on the command line. Its paths start at its own folder."""
    try:
        with path.open("rb") as file:
            # Enough to pass the limit in any encoding, and no more.
            content = file.read(4 * MAX_SETTINGS_BYTES + 4)
    except OSError as error:
        cause = f"The settings file cannot be read ({error.strerror})."
        raise InputError(cause, "Check its name and place.", str(path)) from None
    return parse_settings(content, file=str(path))
