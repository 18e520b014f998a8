"""The models' output as plain arrays, and back."""

from collections.abc import Sequence

import numpy as np

from ....models.schema.array_tools import ratio
from ....models.schema.model_output import Approaches, ModelOutput, NetworkOutput, SystemicOutput
from ....models.schema.named_array import BY_REASON, BY_SEVERITY, BY_SITE, Axis, NamedArray
from ....models.schema.vocabulary import MODES, MODES_AND_ALL

# Format 1 kept no words with its drivers. These were they, for segments and for intersections.
_FORMAT_1_WORDS = (
    ("its street class", "the class of its main street"),
    ("being a long through street", "two through streets crossing"),
    ("being a divided street", "a divided street"),
    ("frequent intersections", "four or more approaches"),
    ("busy cross streets", "two major streets meeting"),
    ("more crashes than usual nearby", ""),
    ("heavy traffic", ""),
    ("a high speed limit", ""),
    ("many lanes", ""),
    ("a high-risk zone", ""),
    ("transit stops nearby", ""),
    ("crashes of other modes here", "crashes of other modes here"),
    ("the record of the rest of the street", "the record of its streets"),
)


def to_arrays(output: ModelOutput) -> tuple[dict[str, np.ndarray], dict[str, tuple[Axis, ...]]]:
    """Return each array under its file's name, and the axes of those that have names for them."""
    parts: dict[str, object] = {
        "observed": output.observed,
        "intersection_observed": output.intersection_observed,
        # A row for each mode, and a last for all of them.
        "window_score": [output.window_score[mode] for mode in MODES_AND_ALL],
        "approaches": output.approaches.rows(),
        "lanes": output.lanes,
    }
    for name in ("systemic", "intersection", "network"):
        parts |= {f"{name}_{part}": value for part, value in vars(getattr(output, name)).items()}
    named = {name: part for name, part in parts.items() if isinstance(part, NamedArray)}
    parts |= {name: part.per(*part.axes) for name, part in named.items()}
    arrays = {name: np.asarray(part) for name, part in parts.items()}
    return arrays, {name: part.axes for name, part in named.items()}


def from_arrays(arrays: dict[str, np.ndarray], modes: Sequence[str]) -> ModelOutput:
    """Undo `to_arrays`, for arrays that were stored when `modes` were the modes.

    A mode that has been added since has no crashes in them. Raises KeyError or ValueError if an
    array is missing or misshapen.
    """

    def named(axes: tuple[Axis, ...], values: np.ndarray) -> NamedArray:
        if tuple(modes) != MODES:
            by_mode = dict(zip(modes, values, strict=True))
            values = np.array([by_mode.get(mode, np.zeros_like(values[0])) for mode in MODES])
        return NamedArray(axes, values)

    # Format 1 kept no doubt about the study's level and mix: each was that of its count.
    def uncertain(name: str, axes: tuple[Axis, ...]) -> NamedArray:
        if name in arrays:
            return named(axes, arrays[name])
        return NamedArray(axes, ratio(1, np.sqrt(recorded.per(*axes))))

    recorded = named(BY_SEVERITY, arrays["observed"])

    def systemic(name: str, format_1_words: tuple[str, ...]) -> SystemicOutput:
        return SystemicOutput(
            expected=named(BY_SEVERITY, arrays[f"{name}_expected"]),
            own_cv=named(BY_SITE, arrays[f"{name}_own_cv"]),
            shared_cv=named(BY_SITE, arrays[f"{name}_shared_cv"]),
            study_cv=uncertain(f"{name}_study_cv", ("mode",)),
            severity_cv=uncertain(f"{name}_severity_cv", ("mode", "severity")),
            drivers=named(BY_REASON, arrays[f"{name}_drivers"]),
            reasons=tuple(map(str, arrays.get(f"{name}_reasons", format_1_words))),
        )

    scores = dict(zip([*modes, "all"], arrays["window_score"], strict=True))
    segment_words, intersection_words = zip(*_FORMAT_1_WORDS, strict=True)
    return ModelOutput(
        observed=recorded,
        intersection_observed=named(BY_SEVERITY, arrays["intersection_observed"]),
        window_score={
            mode: scores.get(mode, np.zeros_like(scores["all"])) for mode in MODES_AND_ALL
        },
        systemic=systemic("systemic", segment_words),
        intersection=systemic("intersection", intersection_words),
        network=NetworkOutput(
            unscaled=named(BY_SEVERITY, arrays["network_unscaled"]),
            expected=named(BY_SEVERITY, arrays["network_expected"]),
            low=named(BY_SITE, arrays["network_low"]),
            high=named(BY_SITE, arrays["network_high"]),
            shared_cv=named(BY_SITE, arrays["network_shared_cv"]),
        ),
        approaches=Approaches.from_rows(arrays["approaches"]),
        lanes=arrays["lanes"],
    )
