"""The one rule for every save: it merges with what was saved meanwhile, or it tells the user.

One window shows a discount rate of 3% and a horizon of 5 years, and changes the rate to 7%. Another
has meanwhile saved a horizon of 20. The study gets 7% and 20 years. Had the other window saved a
rate of 4%, the save would be refused.
"""

from typing import Any, TypeVar

from ...models.schema.strict import Strict
from .errors import ConflictError

Model = TypeVar("Model", bound=Strict)
CONFLICT = (
    "Your change was not saved, because this study was changed in another window or by "
    "someone else. Reload the page to see that change, then make yours again."
)
_ABSENT: Any = object()


def merged(*, shown: Any, mine: Any, stored: Any) -> Any:
    """Return `stored` with the changes from `shown` to `mine`. Raises ConflictError if they clash.

    Dicts merge key by key. A list, like any other value, is one thing.
    """
    if mine in (shown, stored):
        return stored
    if stored == shown:
        return mine
    if not all(isinstance(value, dict) for value in (shown, mine, stored)):
        raise ConflictError(CONFLICT)
    # What was answered about one file must not land on another.
    if mine.get("path") != stored.get("path"):
        raise ConflictError(CONFLICT)
    values = {
        key: merged(
            shown=shown.get(key, _ABSENT),
            mine=mine.get(key, _ABSENT),
            stored=stored.get(key, _ABSENT),
        )
        for key in {**stored, **mine}
    }
    return {key: value for key, value in values.items() if value is not _ABSENT}


def merged_model(*, shown: Model, mine: Model, stored: Model) -> Model:
    """As `merged`, for settings. The outcome is checked, since two sound changes may not agree."""
    values = merged(shown=shown.model_dump(), mine=mine.model_dump(), stored=stored.model_dump())
    return stored.parse(values)
