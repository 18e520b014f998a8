"""Find the lines that are not open streets: planned, retired, never built, or private."""

import re
from datetime import date

import numpy as np
import pandas as pd

from ...schema.cautions import Caution, Own, notable
from ..files.columns import Roles, find_columns
from ..files.dates import read_dates
from ..files.meanings import key_of, tally
from ..files.text import as_text, fold, quoted

NOT_OPEN = "planned, retired or never built"
PRIVATE = "private or closed to traffic"
_NOT_OPEN = re.compile(
    r"propos|planned|future|paper|platted|prelim|abandon|vacated|retired|removed|deleted|demapped"
    r"|demolished|obsolete|decommission|razed|disused|^inactive|^historic(al)?$|^closed$"
    r"|permanently closed|\b(un|not |never |not yet )(built|open|constructed|developed)"
    r"|^(under )?construction$|non ?exist"
)
_OPEN = re.compile(
    r"^(built|active|exist|open|accepted|constructed|current|in (service|use)|operational"
    r"|complete|improved|as built|public|private)"
)
_STATUS_HEADING = re.compile(r"status|life ?cycle|(^| )(stat|stage|phase|existence)$")
# Under these headings, yes means that the street is there, or that it is not.
_THERE = ("{,is}{built,constructed,active,existing,exists,open}{,flag,yn,ind}",)
_NOT_THERE = ("{,is}{paper,proposed,planned,future,retired,vacated,unbuilt}{,street,st,flag,yn}",)
_ENDED = ("{retire,retired,retirement,vacated}{date,dt,on}", "date {retired,vacated}")
_PRIVATE_FLAG = ("{,is}private{,road,rd,street,flag,yn}",)
_YES, _NO = {"y", "yes", "true", "t", "1"}, {"n", "no", "false", "f", "0"}
_MOST_VALUES = 30


def guess_use_columns(cells: pd.DataFrame, taken: list[str]) -> Roles:
    """Return the columns for `status` and `access`."""
    status = find_columns(cells, (*_THERE, *_NOT_THERE, *_ENDED))
    for name in cells.columns:
        if name in (*taken, *status) or cells[name].dtype.kind != "O":
            continue
        if cells[name].iloc[:2000].astype("str").nunique() <= _MOST_VALUES and _is_status(
            cells[name]
        ):
            status.append(name)
    return {
        # A column that would leave out most of the file is about something else.
        "status": [name for name in status if _not_open(cells[name]).mean() <= 0.5],
        "access": find_columns(cells, ("access", *_PRIVATE_FLAG))[:1],
    }


def closed_reasons(cells: pd.DataFrame, roles: Roles, cautions: list[Caution]) -> np.ndarray:
    """Return NOT_OPEN, PRIVATE or "" for each row."""
    reasons = np.full(len(cells), "", dtype=object)
    for role, reason, find in (("status", NOT_OPEN, _not_open), ("access", PRIVATE, _private)):
        for column in roles[role]:
            closed = find(cells[column]) & (reasons == "")
            if role == "access":
                closed &= ~_open_to_cars(cells)
            if closed.any():
                reasons[closed] = reason
                values = quoted(as_text(cells[column][closed]).unique(), 4)
                cautions.append(
                    notable(
                        "lines_closed",
                        "Left out {lines:line} as {reason}[: {values} in “{column}”]."
                        "[ To keep them, choose no column for {role}.]",
                        lines=closed.sum(),
                        reason=Own(reason),
                        values=values,
                        column=column,
                        role=role,
                    )
                )
    return reasons


def _is_status(values: pd.Series) -> bool:
    _, labels, rows = tally(values)
    keys = [key_of(label) for label in labels]
    if not any(_NOT_OPEN.search(key) for key in keys):
        return False
    heading = fold(str(values.name))
    # A planned bike lane or sidewalk lies on a street that is there today.
    if re.search(
        r"bik|bicycle|cycleway|walk|trail|ped|pav|proj|transit|bus|light|sign|surf", heading
    ):
        return False
    in_use = sum(n for key, n in zip(keys, rows, strict=True) if _OPEN.search(key))
    return bool(_STATUS_HEADING.search(heading)) or in_use >= len(values) / 2


def _not_open(values: pd.Series) -> np.ndarray:
    heading = [str(values.name)]
    if find_columns(heading, _ENDED):
        # Databases give a street that is still in use a date far in the past or the future.
        return read_dates(values).parts["year"].between(1971, date.today().year).to_numpy()
    closing = (
        _NO
        if find_columns(heading, _THERE)
        else _YES
        if find_columns(heading, _NOT_THERE)
        else set()
    )
    codes, labels, _ = tally(values)
    keys = [key_of(label) for label in labels]
    closed = [key in closing or (_NOT_OPEN.search(key) and not _OPEN.search(key)) for key in keys]
    return np.array([bool(flag) for flag in closed])[codes]


def _private(values: pd.Series) -> np.ndarray:
    is_flag = find_columns([str(values.name)], _PRIVATE_FLAG)
    codes, labels, _ = tally(values)
    # A column of Y and N under "access" says whether access is controlled.
    closing = {"private", *_YES} if is_flag else {"private", "no"}
    closed = np.array([key_of(label) in closing for label in labels])[codes]
    return closed if closed.mean() <= 0.5 or values.isna().any() else np.zeros(len(values), bool)


def _open_to_cars(cells: pd.DataFrame) -> np.ndarray:
    """In OpenStreetMap, a tag for one kind of vehicle overrules `access`."""
    allowed = np.zeros(len(cells), bool)
    for tag in find_columns(cells, ("motor vehicle", "motorcar", "vehicle")):
        allowed |= as_text(cells[tag]).isin(["yes", "designated", "destination"]).to_numpy()
    return allowed
