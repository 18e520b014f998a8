"""The input options that several commands share, and the settings that they make."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from ...models.errors import InputError
from ...models.settings import Settings
from ..store.paths import with_paths
from ..store.settings_file import load_config


def _file(help_text: str) -> Any:
    return typer.Option(help=help_text, metavar="FILE", show_default=False)


Crashes = Annotated[list[Path] | None, _file("Crash records. Repeat for several files.")]
Streets = Annotated[Path | None, _file("Street lines.")]
Boundary = Annotated[Path | None, _file("Keep only what lies inside these areas.")]
Zones = Annotated[Path | None, _file("Areas such as census tracts.")]
Stops = Annotated[Path | None, _file("Transit stops or routes: GTFS, points or lines.")]
Years = Annotated[str | None, typer.Option(help="Study years.", metavar="2014-2018")]
CrashCrs = Annotated[str | None, typer.Option(help="The crashes' CRS.", metavar="EPSG")]
StreetCrs = Annotated[str | None, typer.Option(help="The streets' CRS.", metavar="EPSG")]
Config = Annotated[Path | None, _file("Settings and mappings. Other options override it.")]


def gather_settings(
    *,
    config: Path | None,
    crashes: list[Path] | None,
    years: str | None,
    crash_crs: str | None,
    street_crs: str | None,
    **files: Path | None,
) -> Settings:
    """Lay the options over the config file. Paths in the result start at the working folder.

    A file named by an option takes the place, and the mappings, of its like in the config.
    """
    settings = Settings()
    if config is not None:
        settings = load_config(config)
        moved = with_paths(settings.inputs, lambda path: str(config.parent / path))
        settings = settings.model_copy(update={"inputs": moved})
    values = settings.model_dump(exclude_none=True)
    inputs = values["inputs"]
    if crashes:
        inputs["crashes"] = [_in_place_of(inputs["crashes"], path) for path in crashes]
    for role, path in files.items():
        if path is not None:
            inputs[role] = _in_place_of([inputs[role]] if role in inputs else [], path)
    if not inputs["crashes"]:
        raise InputError("No crash file was given.", "Name one with --crashes.")
    if "streets" not in inputs:
        raise InputError("No street file was given.", "Name one with --streets.")
    for crs, sources in ((crash_crs, inputs["crashes"]), (street_crs, [inputs["streets"]])):
        for source in sources if crs else ():
            source["crs"] = crs
    if years is not None:
        values["years"] = _parse_years(years)
    return Settings.parse(values)


def _in_place_of(sources: list[dict[str, Any]], path: Path) -> dict[str, Any]:
    same_name = [source for source in sources if Path(source["path"]).name == path.name]
    like = same_name[0] if same_name else sources[0] if len(sources) == 1 else {}
    return like | {"path": str(path)}


def _parse_years(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{4})(?:\s*[-–:]\s*(\d{4}))?\s*", text)
    if not match:
        raise InputError(f'--years cannot be "{text}".', "Write it like 2014-2018, or 2018.")
    return int(match[1]), int(match[2] or match[1])


class StagePrinter:
    """Print each stage once, on the error stream, which leaves the output clean for pipes."""

    def __init__(self) -> None:
        self.stage = ""

    def __call__(self, stage: str, done: float) -> None:
        if stage != self.stage:
            self.stage = stage
            print(f"[{done:4.0%}] {stage}", file=sys.stderr, flush=True)
