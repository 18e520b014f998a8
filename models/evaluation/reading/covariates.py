"""Choose which of a table's other columns may describe its sites.

A column that reflects the crashes or the treatment would explain away the very thing that is
being measured, so those are left out, and the user is told.
"""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from ...intake.files.numbers import parse_numbers
from ...schema.cautions import Caution, notable, routine
from ...schema.formatting import listing
from .cells import as_text, plain

TRAFFIC = re.compile(r"a?adt|traffic(?!_(signal|light|control|calm))|volume|vmt")
OUTCOME = re.compile(r"crash|collision|accident|injur|fatal|death|killed|(^|_)(ksi|rank|score)")
LABEL = re.compile(r"^$|^unnamed|(^|_)(id|name|lat|latitude|lon|lng|longitude|geometry)$")
MOST_CATEGORIES = 30
# More than this is a slip of units or of the decimal mark.
MOST_TRAFFIC_SWING = 100


def read_covariates(
    table: pd.DataFrame,
    site: np.ndarray,
    spread: Callable[[np.ndarray], np.ndarray],
    treated: np.ndarray,
    notes: list[Caution],
) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """Return the sites' fixed traits, and their traffic by period."""
    fixed: dict[str, pd.Series] = {}
    traffic: dict[str, np.ndarray] = {}
    for heading in table.columns:
        name, column = str(heading), table[heading].reset_index(drop=True)
        text, numbers = as_text(column), parse_numbers(column)
        numeric = numbers.notna().sum() >= 0.8 * max(text.notna().sum(), 1)
        values = numbers if numeric else text.str.casefold().str.rstrip(".")
        is_traffic = numeric and TRAFFIC.search(plain(name)) and (numbers > 0).any()
        reason = _objection(plain(name), values, site, treated, bool(is_traffic))
        if reason:
            wording = '[The column "{name}" is not used: {reason}.]'
            notes.append(routine("column_not_used", wording, name=name, reason=reason))
            continue
        if is_traffic:
            cells = pd.DataFrame(spread(numbers.where(numbers > 0).to_numpy()))
            if gaps := (~(numbers > 0)).sum():
                wording = '{rows:row} had no ["{name}"|traffic], and took the nearest.'
                notes.append(notable("traffic_filled", wording, rows=gaps, name=name))
            cells = cells.ffill(axis=1).bfill(axis=1)
            missing = cells[0].isna().sum()
            traffic[name] = cells.fillna(cells.median()).to_numpy()
        elif numeric:
            first = numbers.groupby(site).first()
            missing = first.isna().sum()
            fixed[name] = first.fillna(first.median())
        else:
            missing = 0
            fixed[name] = values.groupby(site).first().fillna("Unknown")
        if missing:
            wording = '{sites:site} had no ["{name}"|value for a trait], and took the middle value.'
            notes.append(notable("trait_filled", wording, sites=missing, name=name))
    if fixed or traffic:
        traits = [*traffic, *fixed]
        wording = "Sites are described by [{names}|{traits:trait}]."
        notes.append(routine("site_traits", wording, names=listing(traits), traits=len(traits)))
    return pd.DataFrame(fixed, index=pd.RangeIndex(len(treated))), traffic


def _objection(
    name: str, values: pd.Series, site: np.ndarray, treated: np.ndarray, is_traffic: bool
) -> str:
    """Return why a column must not be used, if there is a reason."""
    if values.nunique() < 2:
        return "it does not vary"
    if is_traffic:
        by_site = values.where(values > 0).groupby(site)
        wild = (by_site.max() > MOST_TRAFFIC_SWING * by_site.min()).any()
        return (
            f"at some site it changes over {MOST_TRAFFIC_SWING}-fold, so check it" if wild else ""
        )
    if OUTCOME.search(name):
        return "it seems to be worked out from crashes"
    numeric = pd.api.types.is_numeric_dtype(values)
    if LABEL.search(name) or (not numeric and values.nunique() > MOST_CATEGORIES):
        return "it labels sites rather than describes them"
    first = values.groupby(site).first()
    changes = values.groupby(site).nunique() > 1
    if changes.mean() > 0.5 or first.nunique() < 2:
        return "it changes over time, and only traffic may"
    ours, theirs = first[treated].dropna(), first[~treated].dropna()
    if treated.all():
        return ""
    if ours.empty or theirs.empty:
        return "it is blank for all treated sites, or for all the others"
    shared = ours.between(theirs.min(), theirs.max()) if numeric else ours.isin(theirs)
    return "" if shared.any() else "it only tells treated sites from the others"
