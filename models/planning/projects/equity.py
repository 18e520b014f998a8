"""Compare groups of zones: who lives with the risk, and where the money goes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from ...intake.files.numbers import parse_numbers
from ...schema.area_shares import BORDER_M, area_shares
from ...schema.array_tools import ratio, tally
from ...schema.errors import InputError
from ...schema.formatting import count, listing
from .plan import Zoning

NO_VALUE = "No value"
OUTSIDE = "Outside every zone"
MOST_GROUPS = 60
# The US Census Bureau writes -666666666 and the like for an estimate that it withholds.
_WITHHELD_BELOW = -1e8
_POPULATION = re.compile(
    r"(total|tot)?(population|pop|residents|persons)(total|tot|est)?\d*|b01003001e?|p0010001|p1001n"
)
_LABEL = re.compile(
    r"district|ward|council|precinct|zip|code|(^|[^a-z]|geo)id$|name", re.IGNORECASE
)
_TELLING = ("disadv|equity|justice|dac$", "income|poverty", "district|ward|council", "name")
_FIFTHS = ("Lowest fifth", "Second fifth", "Middle fifth", "Fourth fifth", "Highest fifth")


@dataclass(frozen=True, eq=False)
class ZoneGroups:
    """Zones sorted into labelled groups. The last label is OUTSIDE, which has no zone."""

    labels: list[str]
    shapes: np.ndarray
    of_zone: np.ndarray
    population: np.ndarray | None
    notices: list[str]

    def shares(self, places: np.ndarray) -> sparse.csr_array:
        """Return the share of each line or point in each group. Each row sums to one."""
        group = np.append(self.of_zone, len(self.labels) - 1)
        of_group = tally(np.arange(len(group)), group, 1, (len(group), len(self.labels)))
        return sparse.csr_array(area_shares(places, self.shapes) @ of_group)

    def positions(self, labels: Sequence[str]) -> list[int]:
        """Return the positions of groups that were chosen earlier, if they still exist."""
        if gone := [label for label in labels if label not in self.labels]:
            cause = f"Money is reserved for {listing(gone)}, but the zones have no such group."
            raise InputError(cause, "Choose the reserved zones again.")
        return sorted({self.labels.index(label) for label in labels})


def attributes(zones: gpd.GeoDataFrame) -> list[str]:
    """Return the columns that zones can be grouped by."""
    columns = [str(name) for name in zones.columns if name != zones.geometry.name]
    return [name for name in columns if zones[name].notna().any()]


def guess_zoning(
    zones: gpd.GeoDataFrame, *, path: str | None = None, attribute: str | None = None
) -> Zoning:
    """Return a likely way to group the zones, for the user to confirm or change."""
    columns = attributes(zones)
    if not columns:
        raise InputError("The zones have no attributes.", "Use a layer with a column to compare.")
    plain = {name: re.sub(r"[^a-z0-9]", "", name.lower()) for name in columns}
    usable = (
        name
        for pattern in _TELLING
        for name in columns
        if re.search(pattern, plain[name])
        and (1 < zones[name].nunique() <= MOST_GROUPS or _is_amount(zones[name]))
    )
    attribute = attribute or next(usable, columns[0])
    population = next((name for name in columns if _POPULATION.fullmatch(plain[name])), None)
    fifths = attribute in columns and _is_amount(zones[attribute])
    return Zoning(path=path, attribute=attribute, population=population, fifths=fifths)


def group_zones(zones: gpd.GeoDataFrame, zoning: Zoning, study_area: gpd.GeoSeries) -> ZoneGroups:
    """Group the zones that hold any of `study_area`, a GeoSeries of the study's streets."""
    for column in filter(None, [zoning.attribute, zoning.population]):
        if column not in zones.columns:
            raise InputError(f'The zones have no column "{column}".', "Choose another.")
    shapes = shapely.make_valid(zones.geometry.to_crs(study_area.crs or "").to_numpy())
    areas = shapely.area(shapes) > 0
    if not areas.any():
        raise InputError("This layer has no areas.", "Use a layer of polygons, such as tracts.")
    # A county's or a state's tracts would otherwise swamp the population of the city.
    near = np.zeros(len(zones), dtype=bool)
    in_reach = study_area.sindex.query(shapes[areas], "dwithin", distance=BORDER_M)[0]
    near[np.flatnonzero(areas)[in_reach]] = True
    if not near.any():
        cause = "None of the zones holds a street of this study."
        raise InputError(cause, "Check that the layer is for this place, and its CRS.")
    notices = [
        f"Left out: {count(left.sum(), 'zone')} {reason}."
        for left, reason in ((~areas, "with no area"), (areas & ~near, "with none of the streets"))
        if left.any()
    ]
    zones = zones[near]
    labelled = (_fifths if zoning.fifths else _values)(zones[zoning.attribute])
    if labelled.isna().any():
        labelled = labelled.add_categories([NO_VALUE]).fillna(NO_VALUE)
    labels, of_zone = [*labelled.categories, OUTSIDE], labelled.codes.astype(int)
    population = None
    if zoning.population:
        people = _numbers(zones[zoning.population])
        if (uncounted := ~(people >= 0)).any():
            notices.append(f"No population is given for {count(uncounted.sum(), 'zone')}.")
        population = np.bincount(of_zone, people.mask(uncounted, 0), len(labels))
    return ZoneGroups(labels, shapes[near], of_zone, population, notices)


def compare_shares(groups: ZoneGroups, totals: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Return a row a group, with each total and its `_share`. A share of nothing is NaN."""
    people = {} if groups.population is None else {"population": groups.population}
    table = pd.DataFrame({"group": groups.labels})
    for name, values in {**people, **totals}.items():
        table[name] = values
        table[f"{name}_share"] = ratio(values, values.sum()) if values.sum() > 0 else np.nan
    return table if any(values[-1] for values in totals.values()) else table.iloc[:-1]


def _numbers(values: pd.Series) -> pd.Series:
    numeric = pd.api.types.is_numeric_dtype(values)
    numbers = values.astype(float) if numeric else parse_numbers(values.astype("str"))
    if numbers.isna().all():
        raise InputError(f'"{values.name}" holds no numbers.', "Choose another column.")
    return numbers.where(np.isfinite(numbers) & (numbers > _WITHHELD_BELOW))


def _is_amount(values: pd.Series) -> bool:
    """Whether a column measures something, unlike a flag or a district's number."""
    if values.nunique() <= 10 or (
        _LABEL.search(str(values.name)) and values.nunique() <= MOST_GROUPS
    ):
        return False
    try:
        return _numbers(values).count() >= 0.8 * values.count()
    except InputError:
        return False


def _values(values: pd.Series) -> "pd.Categorical[str]":
    def label(value: object) -> str:
        if isinstance(value, bool | np.bool_):
            return "Yes" if value else "No"
        text = f"{value:.15g}" if isinstance(value, float) else str(value).strip()
        return f'"{text}"' if text in (NO_VALUE, OUTSIDE) else text

    text = values.astype(object).map(label, na_action="ignore")
    # District 2 comes before District 10.
    order = sorted(set(text.dropna()) - {""}, key=lambda t: (re.sub(r"\d+", _padded, t), t))
    if len(order) > MOST_GROUPS:
        raise InputError(
            f'"{values.name}" has {len(order):,} different values, too many to compare.',
            "Choose another attribute or, if it is a number, group it into fifths.",
        )
    return pd.Categorical(text.where(text.isin(order)), order)


def _padded(digits: re.Match[str]) -> str:
    return digits[0].zfill(20)


def _fifths(values: pd.Series) -> "pd.Categorical[str]":
    numbers = _numbers(values)
    # Equal values stay together, so a fifth may be larger than the others, or missing.
    fifth = (numbers.rank() - 0.5) * 5 // max(numbers.count(), 1)
    ends = numbers.groupby(fifth).agg(["min", "max"])
    labels = {
        key: f"{_FIFTHS[int(key)]} ({_plain(low)} to {_plain(high)})"
        for key, low, high in ends.itertuples()
    }
    return pd.Categorical(fifth.map(labels), list(labels.values()))


def _plain(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
