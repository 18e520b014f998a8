"""The input options that several commands share, and the settings that they make."""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from ...models.intake.files.tables import CHOOSE_LAYER
from ...models.intake.mappings import with_mapping
from ...models.schema.cautions import LEVEL_HEADINGS, Caution, by_level
from ...models.schema.corrections import Corrections
from ...models.schema.errors import InputError
from ...models.schema.inputs import TOPICS, Inputs
from ...models.schema.settings import Settings
from ..memory import return_free_memory
from ..store.folder import Request, is_study
from ..store.settings_file import load_config
from ..store.study import Study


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
Mapping = Annotated[Path | None, _file("A mapping saved by `streetrisk inspect`.")]
Osm = Annotated[bool, typer.Option("--osm", help="Download the streets from OpenStreetMap.")]
GoOn = Annotated[
    bool, typer.Option("--go-on", help="Go on despite doubts about how the crash files are read.")
]
Fars = Annotated[
    str | None, typer.Option(help="Download NHTSA's fatal crashes.", metavar="2018-2022")
]


Fresh = Annotated[
    bool, typer.Option("--fresh", help="Start from the defaults, not from the study in --out.")
]


def gather_request(out: Path, *, fresh: bool, **given: Any) -> Request:
    """Return what a command asks of the folder `out`: its options, over any study that is there."""
    name = out.resolve().name[:200] or Settings().name
    if not is_study(out):
        asked = gather_settings(Settings(name=name), **given)
        return Request(found=Settings(name=asked.name), asked=asked)
    study = Study(out)
    found = study.settings
    start = found.changed(inputs=found.inputs.with_paths(lambda path: str(study.path(path))))
    if fresh:
        # A planner's corrections are work, and no setting.
        start = Settings(name=name, corrections=found.corrections)
    return Request(found=found, asked=gather_settings(start, **given), is_fresh=fresh)


def gather_settings(
    start: Settings,
    *,
    config: Path | None,
    crashes: list[Path] | None,
    years: str | None,
    crash_crs: str | None,
    street_crs: str | None,
    mapping: Path | None = None,
    osm: bool = False,
    fars: str | None = None,
    go_on: bool = False,
    **files: Path | None,
) -> Settings:
    """Lay the options over the config file, and that over `start`.

    Paths in the result start at the working folder. A file named by an option takes the place, and
    the mappings, of its like in the config.
    """
    values = {} if config is None else _config_values(config)
    inputs = values.pop("inputs", {})
    if crashes:
        inputs["crashes"] = [
            source for path in crashes for source in _in_place_of(inputs.get("crashes", []), path)
        ]
    for role, path in files.items():
        if path is not None:
            inputs[role] = _in_place_of([inputs[role]] if role in inputs else [], path)[0]
    if osm:
        inputs["download_streets"] = True
    if fars is not None:
        inputs["download_fars"] = _parse_years(fars, "--fars")
    inputs = _other_kinds(start.inputs, inputs) | inputs
    values = _laid_over(start.model_dump(), values) | {"inputs": inputs}
    if not (inputs.get("crashes") or inputs.get("download_fars")):
        raise InputError("No crash file was given.", "Name one with --crashes, or use --fars.")
    if not ("streets" in inputs or inputs.get("download_streets")):
        raise InputError("No street file was given.", "Name one with --streets, or use --osm.")
    for source in inputs.get("crashes", []) if crash_crs else ():
        source["crs"] = crash_crs
    if street_crs and "streets" in inputs:
        inputs["streets"]["crs"] = street_crs
    if years is not None:
        values["years"] = _parse_years(years, "--years")
    settings = Settings.parse(values)
    if mapping:
        settings = settings.changed(inputs=with_mapping(settings.inputs, mapping))
    if go_on:
        accepting = [source.changed(accept=TOPICS) for source in settings.inputs.crashes]
        settings = settings.changed(inputs=settings.inputs.changed(crashes=accepting))
    return settings


def _config_values(config: Path) -> dict[str, Any]:
    """Return only what a config file sets."""
    settings = load_config(config)
    values = settings.model_dump(exclude_unset=True, exclude_none=True)
    moved = settings.inputs.with_paths(lambda path: str(config.parent / path))
    values["inputs"] = moved.model_dump(exclude_defaults=True)
    if settings.corrections == Corrections():
        values.pop("corrections", None)
    if settings.name == Settings().name:
        values.pop("name", None)
    return values


def _other_kinds(inputs: Inputs, named: dict[str, Any]) -> dict[str, Any]:
    """Return the inputs of the kinds that are not named. A download is of its file's kind."""
    kept = inputs.model_dump(exclude_defaults=True)
    for kind in (("crashes", "download_fars"), ("streets", "download_streets")):
        if named.keys() & kind:
            kept = {key: value for key, value in kept.items() if key not in kind}
    return kept


def _laid_over(under: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    return under | {
        key: _laid_over(under[key], value) if isinstance(value, dict) else value
        for key, value in over.items()
    }


def _in_place_of(sources: list[dict[str, Any]], path: Path) -> list[dict[str, Any]]:
    # A workbook is listed once for each of its sheets, and none of them may be dropped.
    if same := [source for source in sources if Path(source["path"]).resolve() == path.resolve()]:
        return [source | {"path": str(path)} for source in same]
    same_name = [source for source in sources if Path(source["path"]).name == path.name]
    if len({source["path"] for source in same_name}) > 1:
        same_name = same_name[:1]
    likes = same_name or (sources if len(sources) == 1 else [{}])
    return [like | {"path": str(path)} for like in likes]


@contextmanager
def layer_help(settings: Settings, config: Path | None) -> Iterator[None]:
    """No option names a sheet or layer, so say just what to write in a config file."""
    try:
        yield
    except InputError as error:
        if error.remedy != CHOOSE_LAYER or not (line := _layer_line(settings, error.file)):
            raise
        remedy = (
            f'In {config}, write layer = "NAME" beside this file\'s path, with a name for NAME.'
            if config
            else "Save this line as layers.toml in the current folder, with a name for NAME, and "
            f"add --config layers.toml to the command: {line}"
        )
        raise InputError(error.cause, remedy, error.file) from None


def _layer_line(settings: Settings, file: str | None) -> str | None:
    for role in ("crashes", "streets", "boundary", "zones", "stops"):
        given = getattr(settings.inputs, role)
        paths = [source.path for source in (given if role == "crashes" else [given]) if source]
        if any(Path(path).name == file for path in paths):
            tables = ", ".join(
                _inline_table(path, with_layer=Path(path).name == file) for path in paths
            )
            return f"inputs.{role} = " + (f"[{tables}]" if role == "crashes" else tables)
    return None


def _inline_table(path: str, *, with_layer: bool) -> str:
    layer = ', layer = "NAME"' if with_layer else ""
    return f"{{ path = {json.dumps(path, ensure_ascii=False)}{layer} }}"


def _parse_years(text: str, option: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{4})(?:\s*[-–:]\s*(\d{4}))?\s*", text)
    if not match:
        raise InputError(f'{option} cannot be "{text}".', "Write it like 2014-2018, or 2018.")
    return int(match[1]), int(match[2] or match[1])


def caution_lines(cautions: list[Caution]) -> list[str]:
    """Return cautions under a heading for each level."""
    lines = []
    for level, said in by_level(cautions).items():
        lines += ["", f"{LEVEL_HEADINGS[level]}:", *(f"  - {sentence}" for sentence in said)]
    return lines


def print_lines(lines: list[str]) -> None:
    """Print lines that may hold a file's text, which must not send commands to the terminal."""
    for line in lines:
        print("".join(char if char.isprintable() else " " for char in line))


class StagePrinter:
    """Print each stage once, on the error stream, which leaves the output clean for pipes."""

    def __init__(self) -> None:
        self.stage = ""

    def __call__(self, stage: str, done: float) -> None:
        if stage != self.stage:
            self.stage = stage
            return_free_memory()
            print(f"[{done:4.0%}] {stage}", file=sys.stderr, flush=True)
