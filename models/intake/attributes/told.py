"""What a file tells of one attribute, and where it tells it."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...schema.cautions import Caution
from ..files.meanings import Meaning


@dataclass(frozen=True)
class Told:
    """For each crash, a value and the column or rule that gave it. Both are missing if untold."""

    values: pd.Series
    origins: pd.Series
    meanings: list[Meaning] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)

    @classmethod
    def by(cls, origin: str, values: pd.Series) -> "Told":
        """Return values that all come from one column or rule."""
        codes = np.where(values.isna(), -1, 0)
        return cls(values, pd.Series(pd.Categorical.from_codes(codes, pd.Index([origin]))))

    @classmethod
    def nothing(cls, size: int) -> "Told":
        return cls.by("", pd.Series(np.full(size, np.nan)))

    def otherwise(self, other: "Told") -> "Told":
        """Return these values, and the other's where these are missing."""
        untold = self.values.isna()
        meanings, cautions = self.meanings + other.meanings, self.cautions + other.cautions
        if untold.all():
            return Told(other.values, other.origins, meanings, cautions)
        names = self.origins.cat.categories.union(other.origins.cat.categories)
        own, others = (told.origins.cat.set_categories(names) for told in (self, other))
        values = self.values.mask(untold, other.values)
        return Told(values, own.mask(untold, others), meanings, cautions)

    def where(self, kept: pd.Series | np.ndarray) -> "Told":
        """Return just some crashes' values."""
        return Told(self.values.where(kept), self.origins.where(kept))
