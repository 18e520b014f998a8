"""The paths in a study's inputs."""

from ...models.intake.sources import Inputs

with_paths = Inputs.with_paths
