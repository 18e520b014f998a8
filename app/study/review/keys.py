"""Keep corrections on their crashes when a file comes to be read in another way.

A crash's key is made from its id, date and street as they are read, so choosing another Street
column changes every key. The file's rows have not changed, and they lead from old keys to new.
"""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from ....models.intake.crashes.reading import read_crash_file
from ....models.intake.crashes.source_record import source_names
from ....models.intake.geometry.placing import Landmarks
from ....models.schema.errors import StreetRiskError
from ....models.schema.inputs import CrashSource
from ....models.schema.settings import Settings
from ...store.inputs import contents_digest, safe_name
from ...store.study import Study


@dataclass(frozen=True)
class NewKeys:
    """The key that each crash of the last run has now, where it differs."""

    by_old_key: dict[str, str] = field(default_factory=dict)

    def applied_to(self, settings: Settings) -> Settings:
        crashes = [
            correction.changed(keys=[self.by_old_key.get(key, key) for key in correction.keys])
            for correction in settings.corrections.crashes
        ]
        return settings.changed(corrections=settings.corrections.changed(crashes=crashes))


def new_keys(study: Study, settings: Settings, base: Path) -> NewKeys:
    """Compare the last run with one of `settings`, whose paths start at `base`."""
    if not settings.corrections.crashes:
        return NewKeys()
    try:
        return NewKeys(_new_keys(study, settings.inputs.crashes, base))
    except StreetRiskError:
        # A run reports a file that cannot be read, and a correction that it cannot apply.
        return NewKeys()


def _new_keys(study: Study, sources: list[CrashSource], base: Path) -> dict[str, str]:
    from ..readers import limited

    run = study.last_run()
    if run is None or not study.has_results:
        return {}
    then = run.fingerprint.settings.inputs.crashes
    names = source_names(run.settings.inputs.crashes)
    found: dict[str, str] = {}
    for source in sources:
        now = source.changed(path=contents_digest(base / source.path))
        for name, old in zip(names, then, strict=True):
            same_table = old.path == now.path and (
                old.layer == now.layer or None in (old.layer, now.layer)
            )
            if not same_table or old == now:
                continue
            results = study.results()
            crashes = results.crashes
            plain = {source: safe_name(source) for source in crashes["source"].unique()}
            rows = crashes[crashes["source"].map(plain) == safe_name(name)]
            near = Landmarks.in_metres(results.fit.segments.frame("geometry"))
            keys = rows["row"].map(limited(_keys_by_row, source, base, near))
            differs = keys.notna() & (keys != rows["correction_key"])
            found |= dict(zip(rows["correction_key"][differs], keys[differs], strict=True))
    return found


def _keys_by_row(source: CrashSource, base: Path, near: Landmarks) -> pd.Series:
    return read_crash_file(source, base, near).crashes.set_index("row")["correction_key"]
