"""Join a ridership table to stops and routes."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from ...schema.cautions import Caution, Own, notable, of_file, routine
from ...schema.errors import InputError
from ...schema.inputs import Source
from ...schema.vocabulary import USED
from ..files.members import about
from ..files.numbers import parse_numbers
from ..files.table import Table
from ..files.tables import load_table
from ..files.text import quoted
from .stops_data import Reading, Transit, as_ids, choose_columns

RIDER_HEADINGS = (
    *("riders", "ridership", "boardings", "boarding", "ons", "on", "passengers"),
    *(
        f"{when} {what}"
        for when in ("total", "daily", "weekday", "average", "avg", "average daily", "avg daily")
        for what in ("riders", "ridership", "boardings", "ons")
    ),
    *("average weekday boardings", "avg weekday boardings", "annual ridership"),
)
_HEADINGS = {
    "stop": (
        "stop id",
        "stop code",
        "stop number",
        "stop no",
        "stop",
        "stop name",
        "station",
        "id",
    ),
    "route": ("route id", "route short name", "route number", "route", "route name", "line"),
    "riders": RIDER_HEADINGS,
}
# A table names stops or routes by any one of these.
_KEYS = {
    "stop": ("stop_id", "stop_code", "stop_name"),
    "route": ("route_id", "route_label", "route_name"),
}


def rider_counts(values: pd.Series, file: str) -> tuple[pd.Series, list[Caution]]:
    """Return the counts, missing where a cell holds none, and a caution of any that are bad."""
    with about(file):
        numbers = parse_numbers(values)
    riders = numbers.where((numbers >= 0) & (numbers < float("inf")))
    bad = values[riders.isna() & values.notna()]
    if bad.empty:
        return riders, []
    caution = notable(
        "no_rider_count",
        "no rider count in {cells:cell}[ of “{column}” ({examples})].",
        cells=len(bad),
        column=str(values.name),
        examples=_examples(bad),
    )
    return riders, [caution.about_file(file, "A transit file")]


def read_ridership(source: Source, base: Path) -> tuple[Table, Reading]:
    table = load_table(
        base / source.path,
        source.layer,
        fits=lambda t: t.cells.shape[1] > 1,
        encoding=source.encoding,
    )
    return table, choose_columns(table.cells, source, _HEADINGS)


def add_ridership(transit: Transit, source: Source, base: Path) -> Transit:
    """Give each stop and route the sum of the rows that name it."""
    path = base / source.path
    found, reading = read_ridership(source, base)
    table, columns = found.cells, reading.columns
    for role, needed in (("riders", ["riders"]), ("stop or route", ["stop", "route"])):
        if not any(columns[name] for name in needed):
            raise InputError(
                f"No column gives the {role}; its columns are {quoted(reading.headings, 12)}.",
                "Choose the column on the Transit page, or under `columns` in study.toml.",
                path.name,
            )
    riders, cautions = rider_counts(table[columns["riders"]], path.name)
    places = {"stop": transit.stops, "route": transit.routes}
    matched = False
    for kind, place in places.items():
        if not columns[kind] or place.empty:
            continue
        named = as_ids(table[columns[kind]])
        row = _match(named, place[place["status"] == USED], _KEYS[kind], columns[kind])
        totals = riders.groupby(row).sum(min_count=1).reindex(place.index)
        if totals.notna().any():
            # Two files may count different things, so their counts are never mixed.
            matched, places[kind] = True, place.assign(riders=totals)
            if place["riders"].notna().any():
                found.cautions.append(
                    routine(
                        "riders_replaced",
                        "its counts replace those in the file of {kind}s.",
                        kind=Own(kind),
                    )
                )
        if row.isna().any():
            found.cautions.append(
                notable(
                    "riders_unmatched",
                    "{lost} of {rows:row} match no single {kind}, and are left out[ ({examples})].",
                    lost=row.isna().sum(),
                    rows=len(row),
                    kind=Own(kind),
                    examples=_examples(named[row.isna()].fillna("blank")),
                )
            )
        if row.dropna().duplicated().any():
            found.cautions.append(
                routine(
                    "riders_added", "rows for the same {kind} are added together.", kind=Own(kind)
                )
            )
    if not matched:
        raise InputError(
            f"No row gives riders for a stop or route of {transit.file}.",
            "Use the same ids or names in both files.",
            path.name,
        )
    return replace(
        transit,
        stops=places["stop"],
        routes=places["route"],
        cautions=[
            *transit.cautions,
            *cautions,
            *of_file(path.name, "The ridership file", found.cautions),
        ],
    )


def _match(
    named: pd.Series, places: pd.DataFrame, keys: tuple[str, ...], heading: str
) -> pd.Series:
    """Return the place that each row names, by the one key that matches the most rows.

    Keys are never mixed: one stop's id is often another's code.
    """
    plain = heading.lower().replace(" ", "_")
    # On a tie the key that the heading names wins. A bare "route" is the number on the bus.
    bare = plain not in keys and not plain.endswith("id")
    order = sorted(keys, key=lambda key: key != (keys[1] if bare else plain))
    matches = [
        _look_up(named, places[key]).fillna(_look_up(_loose(named), _loose(places[key])))
        for key in order
    ]
    if plain in keys and matches[0].notna().mean() >= 0.5:
        return matches[0]
    return max(matches, key=lambda rows: rows.notna().sum())


def _look_up(named: pd.Series, key: pd.Series) -> pd.Series:
    key = key[key.notna() & ~key.duplicated(keep=False)]
    return named.map(pd.Series(key.index, key.to_numpy(), dtype=float))


def _loose(ids: pd.Series) -> pd.Series:
    """Forget case, and the leading zeros that a spreadsheet drops."""
    return ids.astype("str").str.casefold().str.replace(r"^0+(\d)", r"\1", regex=True)


def _examples(values: pd.Series) -> str:
    return "such as " + quoted(map(str, values.unique()[:3]))
