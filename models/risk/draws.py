"""What a Stan run returns, whichever engine ran it."""

from dataclasses import dataclass, field

import numpy as np

MAX_R_HAT = 1.05
MIN_EFFECTIVE_DRAWS = 100
MAX_DIVERGENT_SHARE = 0.01


@dataclass(frozen=True)
class Diagnostics:
    """The worst R-hat and bulk effective sample size of any variable, and the divergences."""

    r_hat: float
    effective_draws: float
    divergences: int
    draws: int

    @property
    def converged(self) -> bool:
        return bool(
            self.r_hat <= MAX_R_HAT
            and self.effective_draws >= MIN_EFFECTIVE_DRAWS
            and self.divergences <= MAX_DIVERGENT_SHARE * self.draws
        )

    def __str__(self) -> str:
        return (
            f"R-hat {self.r_hat:.3f}, {self.effective_draws:.0f} effective draws, "
            f"{self.divergences} of {self.draws} draws divergent"
        )


@dataclass(frozen=True)
class Draws:
    """Each variable's draws, along the first axis.

    `diagnostics` is set by sampling, and `mode` by the normal approximation.
    """

    variables: dict[str, np.ndarray]
    diagnostics: Diagnostics | None = None
    mode: dict[str, np.ndarray] = field(default_factory=dict)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.variables[name]
