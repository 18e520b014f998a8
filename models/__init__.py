"""The analysis, as a library.

The names in `__all__` are the public interface, described in docs/library.md. Every submodule is
internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analysis.validation import validate
    from .analysis.whole import analyze
    from .evaluation.evaluate import evaluate_sites
    from .evaluation.places import evaluate_places
    from .planning.filtering import filter_results
    from .planning.hin import build_hin
    from .planning.place_diagnosis import diagnose
    from .planning.pricing import reprice
    from .planning.projects.layer import appraise_projects
    from .planning.ranking import rank_corridors, rank_intersections
    from .planning.results import Results
    from .schema.errors import FitError, InputError, StreetRiskError
    from .schema.settings import HinSettings, Settings

__all__ = [
    "FitError",
    "HinSettings",
    "InputError",
    "Results",
    "Settings",
    "StreetRiskError",
    "analyze",
    "appraise_projects",
    "build_hin",
    "diagnose",
    "evaluate_places",
    "evaluate_sites",
    "filter_results",
    "rank_corridors",
    "rank_intersections",
    "reprice",
    "validate",
]

# Names load on first use, so that a command that needs no analysis starts at once.
_HOMES = {
    "analysis.whole": ("analyze",),
    "schema.errors": ("FitError", "InputError", "StreetRiskError"),
    "evaluation.evaluate": ("evaluate_sites",),
    "evaluation.places": ("evaluate_places",),
    "planning.filtering": ("filter_results",),
    "planning.hin": ("build_hin",),
    "planning.place_diagnosis": ("diagnose",),
    "planning.pricing": ("reprice",),
    "planning.projects.layer": ("appraise_projects",),
    "planning.ranking": ("rank_corridors", "rank_intersections"),
    "planning.results": ("Results",),
    "schema.settings": ("HinSettings", "Settings"),
    "analysis.validation": ("validate",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
