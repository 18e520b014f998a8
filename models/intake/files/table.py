"""One table or layer of a file, as it came."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ...schema.cautions import Caution

_SHAPES = {0: "points", 1: "lines", 2: "areas"}


@dataclass
class Table:
    """Cells, with a RangeIndex, and one 2D shape or None for each row if the file has shapes."""

    cells: pd.DataFrame
    geometry: np.ndarray | None = None
    crs: Any = None
    cautions: list[Caution] = field(default_factory=list)
    layer: str | None = None

    @property
    def shape_kind(self) -> str | None:
        """Say whether most shapes are "points", "lines" or "areas"; None when there are none."""
        if self.geometry is None:
            return None
        dimensions = shapely.get_dimensions(self.geometry[~shapely.is_empty(self.geometry)])
        dimensions = dimensions[dimensions >= 0]
        return _SHAPES[int(np.bincount(dimensions).argmax())] if len(dimensions) else None
