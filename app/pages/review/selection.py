"""What is chosen on the Review page."""

from typing import Any

from ....models.planning.results import Results
from ....models.schema.corrections import Spot
from ....models.schema.strict import Strict
from ...study.review.corrections import segment_meant

SELECTION = "review-selection"
# Holds the settings' revision, and so changes with each correction.
CHANGED = "review-changed"


class Click(Strict):
    segment: int
    spot: Spot


class Selection(Strict):
    """A crash or a corridor, and the street that was clicked after it was chosen."""

    crash: int | None = None
    corridor: int | None = None
    click: Click | None = None

    def after_click(self, results: Results, picked: dict[str, Any]) -> "Selection":
        segment = int(picked["id"])
        if self.crash is None and self.corridor is None:
            return Selection(corridor=corridor_of(results, segment))
        spot = Spot(latitude=picked["lat"], longitude=picked["lon"])
        if self.corridor is not None:
            segment = segment_meant(results, self.corridor, segment, spot)
        return self.changed(click=Click(segment=segment, spot=spot))


def corridor_of(results: Results, segment_id: int) -> int:
    return int(results.fit.segments["corridor_id"].iloc[segment_id])
