"""The models' output as the plain arrays of details.zip, and back."""

import numpy as np

from ....models.schema.array_tools import ratio
from ....models.schema.model_output import Approaches, ModelOutput, NetworkOutput, SystemicOutput
from ....models.schema.named_array import BY_REASON, BY_SEVERITY, BY_SITE, NamedArray
from ....models.schema.vocabulary import MODES_AND_ALL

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


def to_arrays(output: ModelOutput) -> dict[str, np.ndarray]:
    """Return each array under its name in the file."""
    arrays = {
        "observed": output.observed.per(*BY_SEVERITY),
        "intersection_observed": output.intersection_observed.per(*BY_SEVERITY),
        "window_score": np.array([output.window_score[mode] for mode in MODES_AND_ALL]),
        "approaches": output.approaches.rows(),
        "lanes": output.lanes,
    }
    models = {
        "systemic": output.systemic,
        "intersection": output.intersection,
        "network": output.network,
    }
    for name, model in models.items():
        for part, value in vars(model).items():
            is_named = isinstance(value, NamedArray)
            arrays[f"{name}_{part}"] = value.per(*value.axes) if is_named else np.array(value)
    return arrays


def from_arrays(arrays: dict[str, np.ndarray]) -> ModelOutput:
    """Undo `to_arrays`. Raises KeyError or ValueError if an array is missing or misshapen."""

    # Format 1 kept no doubt about the study's level and mix: each was that of its count.
    recorded = NamedArray(BY_SEVERITY, arrays["observed"])
    study_cv = ratio(1, np.sqrt(recorded.per("mode")))
    severity_cv = ratio(1, np.sqrt(recorded.per("mode", "severity")))

    def systemic(name: str, format_1_words: tuple[str, ...]) -> SystemicOutput:
        return SystemicOutput(
            expected=NamedArray(BY_SEVERITY, arrays[f"{name}_expected"]),
            own_cv=NamedArray(BY_SITE, arrays[f"{name}_own_cv"]),
            shared_cv=NamedArray(BY_SITE, arrays[f"{name}_shared_cv"]),
            study_cv=NamedArray(("mode",), arrays.get(f"{name}_study_cv", study_cv)),
            severity_cv=NamedArray(
                ("mode", "severity"), arrays.get(f"{name}_severity_cv", severity_cv)
            ),
            drivers=NamedArray(BY_REASON, arrays[f"{name}_drivers"]),
            reasons=tuple(map(str, arrays.get(f"{name}_reasons", format_1_words))),
        )

    segment_words, intersection_words = zip(*_FORMAT_1_WORDS, strict=True)
    return ModelOutput(
        observed=recorded,
        intersection_observed=NamedArray(BY_SEVERITY, arrays["intersection_observed"]),
        window_score=dict(zip(MODES_AND_ALL, arrays["window_score"], strict=True)),
        systemic=systemic("systemic", segment_words),
        intersection=systemic("intersection", intersection_words),
        network=NetworkOutput(
            unscaled=NamedArray(BY_SEVERITY, arrays["network_unscaled"]),
            expected=NamedArray(BY_SEVERITY, arrays["network_expected"]),
            low=NamedArray(BY_SITE, arrays["network_low"]),
            high=NamedArray(BY_SITE, arrays["network_high"]),
            shared_cv=NamedArray(BY_SITE, arrays["network_shared_cv"]),
        ),
        approaches=Approaches.from_rows(arrays["approaches"]),
        lanes=arrays["lanes"],
    )
