"""The modes, severities, classes and methods, with the words and colours used everywhere."""

from collections.abc import Callable
from enum import Enum
from typing import Literal, NamedTuple

Mode = Literal["ped", "bike", "mv"]
ModeOrAll = Literal["all", Mode]
Severity = Literal["K", "A", "B", "C", "O"]
Method = Literal["systemic", "network", "window"]
# A validation also ranks by a plain count of crashes, as a baseline for the methods.
Ranking = Method | Literal["count"]
Runner = Literal["auto", "cmdstan", "stanli"]

# Told the stage in plain words, and the share of the whole job that is done.
Progress = Callable[[str, float], None]


class _ModeFacts(NamedTuple):
    label: str
    crashes: str
    colour: str
    # For people on foot or cycle: the type of crash that all of theirs have.
    crash_type: str | None = None


# The most vulnerable come first. A stored run names its modes, so one may be added at any place.
_MODES: dict[Mode, _ModeFacts] = {
    "ped": _ModeFacts("Walking", "pedestrian crashes", "#d55e00", crash_type="pedestrian"),
    "bike": _ModeFacts("Cycling", "bicycle crashes", "#009e73", crash_type="bicycle"),
    "mv": _ModeFacts("Driving", "motor vehicle crashes", "#0072b2"),
}
_WITH_ALL = {"all": _ModeFacts("All modes", "crashes", "#3d4554"), **_MODES}

MODES = tuple(_MODES)
MODE_LABELS: dict[str, str] = {mode: facts.label for mode, facts in _WITH_ALL.items()}
MODE_CRASHES: dict[str, str] = {mode: facts.crashes for mode, facts in _WITH_ALL.items()}
MODE_COLOURS: dict[str, str] = {mode: facts.colour for mode, facts in _WITH_ALL.items()}
TYPE_OF_MODE: dict[Mode, str] = {m: f.crash_type for m, f in _MODES.items() if f.crash_type}
MODE_OF_TYPE: dict[str, Mode] = {crash_type: mode for mode, crash_type in TYPE_OF_MODE.items()}
ON_FOOT_OR_CYCLE: tuple[Mode, ...] = tuple(MODE_OF_TYPE.values())

# Worst first, and highest first.
SEVERITIES: tuple[Severity, ...] = ("K", "A", "B", "C", "O")
FATAL_OR_SERIOUS: tuple[Severity, ...] = ("K", "A")
MODES_AND_ALL: tuple[ModeOrAll, ...] = (*MODES, "all")
CLASSES = (
    "Expressway",
    "Major Arterial",
    "Minor Arterial",
    "Major Collector",
    "Minor Collector",
    "Local Road",
    "Unknown",
)
METHODS: tuple[Method, ...] = ("systemic", "network", "window")
MODELS: tuple[Method, ...] = ("systemic", "network")

UNKNOWN = "unknown"
# The status of a row that counts. Any other status is the reason that the row is left out.
USED = "used"

METRES_PER_MILE = 1609.344
METRES_PER_FOOT = 0.3048

SEVERITY_LABELS = {
    "K": "Fatal",
    "A": "Serious injury",
    "B": "Minor injury",
    "C": "Possible injury",
    "O": "No injury",
}
METHOD_LABELS = {
    "systemic": "Systemic model",
    "network": "Network model",
    "window": "Sliding windows",
}
RANKING_LABELS = {**METHOD_LABELS, "count": "Plain count"}
SEVERITY_COLOURS = {"K": "#420a68", "A": "#bc3754", "B": "#f37819", "C": "#f2c14e", "O": "#a9b1bc"}
# Lowest risk to highest. Lightness falls steadily, so the order holds for colour-blind readers.
RISK_COLOURS = ("#f2c14e", "#f37819", "#cf4446", "#8a226a", "#320a5e")


# A total at a place with fewer crashes than this says too much about each of them.
FEWEST_IN_A_TOTAL = 5
# The public gets a crash's position on a grid of this size, which is about the width of a street.
PUBLIC_GRID_M = 10


class Audience(Enum):
    """The team is a study's owner and editors. app/store/views.py lists what the others get."""

    TEAM = "team"
    VIEWER = "viewer"
    PUBLIC = "public"


def modes_of(mode: ModeOrAll) -> tuple[Mode, ...]:
    """Return the modes that a choice stands for."""
    return MODES if mode == "all" else (mode,)


def no_progress(stage: str, done: float) -> None:
    """Ignore a progress report."""
