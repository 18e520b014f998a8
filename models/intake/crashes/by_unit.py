"""Join a table of people that has no crash id, through the id of each person's unit."""

import numpy as np
import pandas as pd

from ...schema.cautions import notable, routine
from ..files.table import Table
from ..files.text import squash
from .questions import Findings
from .records import Related, id_text
from .words import heading_has


def unit_key(units: pd.DataFrame, people: pd.DataFrame) -> tuple[str, str] | None:
    """Return the unit id's heading in each table. A unit's number within its crash is no id."""
    theirs = {squash(name): name for name in people.columns}
    for name in units.columns:
        if heading_has(name, "unit_id") and squash(name) in theirs:
            ids = id_text(units[name]).dropna()
            if len(ids) and ids.is_unique:
                return name, theirs[squash(name)]
    return None


def join_by_unit(
    joined: list[Related], people: Table, name: str, findings: Findings
) -> Related | None:
    """Return the people of units that are already joined, or None if no table has their units."""
    for units in joined:
        if not (key := unit_key(units.cells, people.cells)):
            continue
        own, theirs = key
        ids = id_text(units.cells[own]).dropna()
        found = pd.Index(ids).get_indexer(pd.Index(id_text(people.cells[theirs])))
        owner = np.append(units.owner[ids.index], -1)[found]
        kept = owner >= 0
        if not kept.any():
            continue
        findings.note(*(caution.about_table(name) for caution in people.cautions))
        how = "Joined {rows:row} of [“{name}”|a table] to the crashes[ by “{key}” in “{units}”]."
        facts = {"rows": kept.sum(), "name": name, "key": own, "units": units.name}
        if kept.all():
            findings.note(routine("table_joined", how, **facts))
        else:
            # Pedestrians are in no vehicle, so they may be just the ones who are lost.
            wording = how + " Not used, since no unit has that id: {lost:row}."
            lost = notable("table_joined", wording, lost=(~kept).sum(), **facts)
            if people.cells[theirs][~kept].isna().any():
                remedy = "People with no unit may be pedestrians. Ask for their crash ids."
                findings.doubt("unread", lost, remedy)
            else:
                findings.note(lost)
        return Related(name, people.cells[kept].reset_index(drop=True), owner[kept])
    return None
