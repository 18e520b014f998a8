"""Where each input file is, and any overrides of how it is read."""

from pydantic import Field

from ..strict import Strict


class Source(Strict):
    """One input file. A field that is not set is guessed."""

    path: str
    layer: str | None = None
    crs: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)


class CrashSource(Source):
    """A crash file."""

    severities: dict[str, str] = Field(default_factory=dict)
    modes: dict[str, str] = Field(default_factory=dict)


class StreetSource(Source):
    """A street file."""

    classes: dict[str, str] = Field(default_factory=dict)


class Inputs(Strict):
    """All the files of a study. Relative paths start at the folder that holds study.toml."""

    crashes: list[CrashSource] = Field(default_factory=list)
    streets: StreetSource | None = None
    boundary: Source | None = None
    zones: Source | None = None
    stops: Source | None = None
    ridership: Source | None = None
    routes: Source | None = None
