"""The paths in a study's inputs."""

from collections.abc import Callable
from typing import Any

from ...models.intake.sources import Inputs


def with_paths(inputs: Inputs, new_path: Callable[[str], str]) -> Inputs:
    def moved(value: Any) -> Any:
        if isinstance(value, list):
            return [moved(item) for item in value]
        if isinstance(value, dict):
            return {k: new_path(v) if k == "path" else v for k, v in value.items()}
        return value

    return Inputs.parse({name: moved(value) for name, value in inputs.model_dump().items()})


def paths(inputs: Inputs) -> list[str]:
    found: list[str] = []
    with_paths(inputs, lambda path: found.append(path) or path)
    return found
