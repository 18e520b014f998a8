"""What a planner has corrected by hand. Corrections are settings, so every run applies them.

Rows and ids change from file to file and from run to run. So a crash is named by its `key`, and a
corridor by two points on it.
"""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from .cautions import Caution, notable
from .strict import Strict

LONGEST_TEXT = 120
# The status of a crash that was left out is this, then the reason.
LEFT_OUT = "left out by hand: "


def _one_line(text: str) -> str:
    if not (text := " ".join(text.split())):
        raise ValueError("it must not be empty")
    return text


Text = Annotated[str, Field(max_length=LONGEST_TEXT), AfterValidator(_one_line)]


class Spot(Strict):
    """A place, in WGS 84."""

    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)


class CrashCorrection(Strict):
    """A move needs `to`, and leaving out needs a `reason`. `about` describes it for a list."""

    action: Literal["move", "confirm", "leave_out"]
    keys: list[str] = Field(min_length=1)
    to: Spot | None = None
    reason: Text | None = None
    about: str = ""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.action == "move") != (self.to is not None):
            raise ValueError("a move, and nothing else, needs `to`")
        if (self.action == "leave_out") != (self.reason is not None):
            raise ValueError("leaving out, and nothing else, needs a `reason`")
        return self


class CorridorCorrection(Strict):
    """A rename needs `name`, a split `at`, and a join the `other` corridor."""

    action: Literal["rename", "split", "join"]
    corridor: tuple[Spot, Spot]
    name: Text | None = None
    at: Spot | None = None
    other: tuple[Spot, Spot] | None = None
    about: str = ""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needed = {"rename": "name", "split": "at", "join": "other"}[self.action]
        if getattr(self, needed) is None:
            raise ValueError(f"to {self.action} a corridor, give `{needed}`")
        return self


Correction = CrashCorrection | CorridorCorrection


class Corrections(Strict):
    """Each list is applied in order, so a later correction of a crash replaces an earlier one."""

    crashes: list[CrashCorrection] = Field(default_factory=list)
    corridors: list[CorridorCorrection] = Field(default_factory=list)


def without_reason(status: str) -> str:
    """Return a crash's status without the reason that a planner typed."""
    return LEFT_OUT.removesuffix(": ") if status.startswith(LEFT_OUT) else status


def no_longer_applies(correction: Correction, why: str) -> Caution:
    """Return the caution for a correction that a run could not apply."""
    return notable(
        "correction_lapsed",
        "[The correction “{about}” no longer applies: {why}.|A correction no longer applies.]",
        about=correction.about or correction.action,
        why=why,
    )
