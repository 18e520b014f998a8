"""Find all of a street's names: whole or in parts, other names, and route numbers."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from ..files.columns import Roles, find_columns
from ..files.text import as_text, contains, matches, replaced, spread
from .names import has_type, is_direction, is_type, split_names
from .routes import parse_route

_NAME = (
    "full {,street,st,road}{name,nm}",
    "{street,st,road,rd}{name full,full name,label,full nm}",
    *("linear name full", "st name ord", "ord st name concat", "full {street,stree}"),
    "{street,road,roadway,st,str,rd,fe}{name,nm,nam}",
    *("name", "name 1", "street", "road", "label", "base name"),
    "{on street,route name,rte name,nom,nom voie}",
)
_OTHER_NAME = (
    "{alt,alternate,alias,other,local,loc,common,official,old,former}{,street,st}{name,nm}{,1,2}",
    *("alias{,1,2}", "name {1,2}", "aka", "{street,road,st,rd}name"),
)
ROUTE_HEADINGS = (
    "ref",
    "{,state,signed,sign}{route,rte,rt,hwy,highway}{,name,nm,label,lbl,number,num,nbr,no,1,2}",
    "{rdwy,roadway,road}{number,num,nbr,no}",
)
_OWN = "{,st,street,str,rd,road,roadway,on street,on}"
_BEFORE = (_OWN + "{pre dir,prefix,prefix dir,pre direction,dir pre,dir prefix,pre,prd}", "fedirp")
_SIDE = ("{st,street,str,rd,road,roadway}{dir,direction}",)
_TYPE_BEFORE = (_OWN + "{pre type,pre typ,prefix type}",)
_TYPE = (
    _OWN + "{type,typ,suffix,sfx,suf,post type,pos typ,suf type,suffix type}",
    "f type",
    "fetype",
)
_AFTER = (
    _OWN + "{post dir,pos dir,suf dir,suffix dir,dir suf,dir suffix,post direction,quadrant,quad}",
    "fedirs",
)
_NO_NAME = r"(?i)un-?named.*|no ?name|unknown|none|\[\]|0"
_QUOTED = re.compile(r"""'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)\"""")
_SAMPLE = 2000


def guess_name_columns(cells: pd.DataFrame, taken: list[str]) -> Roles:
    """Return the columns for `name`, `other_names` and `route`."""
    sample = cells.iloc[:: max(1, len(cells) // _SAMPLE)].drop(columns=taken)

    def with_words(headings: tuple[str, ...]) -> list[str]:
        found = find_columns(sample, headings)
        return [
            name for name in found if contains(as_text(cells[name].dropna()[:500]), r"\pL").any()
        ]

    candidates = with_words(_NAME) or [c for c in sample.columns if _holds_whole_names(sample[c])]
    # A column of route numbers gives way to one of the names that people use.
    local = [name for name in candidates if share_that(sample[name], parse_route) < 0.5]
    name = (local or candidates)[:1]
    if name and share_that(sample[name[0]], has_type) < 0.5:
        name = _whole_name(sample, name[0]) or name_parts(sample, name[0])
    elif name:
        name = name_parts(sample, name[0])
    return {
        "name": name,
        "other_names": [
            column for column in with_words(_OTHER_NAME) if not _within(sample, column, name)
        ],
        "route": [
            column
            for column in find_columns(sample, ROUTE_HEADINGS)
            if column not in name
            and holds_routes(cells[column].dropna()[:: max(1, len(cells) // _SAMPLE)], column)
        ][:2],
    }


def name_parts(cells: pd.DataFrame, name: str) -> list[str]:
    """Return the columns that make a whole name, in order: "N", "Main", "St"."""

    def part(headings: tuple[str, ...], fits: Callable[[str], object]) -> list[str]:
        found = (c for c in find_columns(cells, headings) if c != name)
        return [
            c for c in found if share_that(cells[c], fits) >= 0.6 and not _within(cells, c, [name])
        ][:1]

    return [
        *(part(_BEFORE, is_direction) or part(_SIDE, is_direction)),
        *part(_TYPE_BEFORE, is_type),
        name,
        *part(_TYPE, is_type),
        *part(_AFTER, is_direction),
    ]


def street_names(cells: pd.DataFrame, roles: Roles, is_expressway: np.ndarray) -> pd.DataFrame:
    """Return each street's `name`, and its `other_names` with semicolons between them."""
    listed = _joined([_listed(cells[column]) for column in roles["name"]], " ", cells.index)
    others = [_listed(cells[column]) for column in roles["other_names"]]
    others += [route_text(cells[column]) for column in roles["route"]]
    every = _joined([listed, *others], ";", cells.index)
    several = contains(every, ";")
    codes, distinct = pd.factorize(every.where(several))
    texts = distinct.tolist()
    variant, kinds = pd.factorize(np.where(codes < 0, -1, 2 * codes + is_expressway))
    chosen = [
        by_preference(texts[kind // 2], expressway=bool(kind % 2)) if kind >= 0 else []
        for kind in kinds
    ]
    preferred = spread([names[0] if names else None for names in chosen], variant, cells.index)
    return pd.DataFrame(
        {
            "name": every.mask(several, preferred),
            "other_names": spread(
                [";".join(names[1:]) or None for names in chosen], variant, cells.index
            ),
        }
    )


def by_preference(listed: str, *, expressway: bool) -> list[str]:
    """Return the names in a list, first the one to call it by.

    People call a street by its local name, and a freeway by its number.
    """
    names = list(dict.fromkeys(split_names(listed)))
    return sorted(names, key=lambda name: (parse_route(name) is None) == expressway)


def route_text(values: pd.Series) -> pd.Series:
    """Return a column of routes as names: a bare 80 is "Route 80"."""
    text = _listed(values)
    return replaced(
        text.mask(matches(text, r"0+|-\d+|9{3,}")), r"^0*(\d{1,4}[A-Za-z]?)$", r"Route \1"
    )


def _joined(columns: list[pd.Series], between: str, index: pd.Index) -> pd.Series:
    """Return several texts as one, missing where all are."""
    whole = spread([], np.full(len(index), -1), index)
    for column in columns:
        whole = (whole + between + column).fillna(whole).fillna(column)
    return whole


def share_that(values: pd.Series, fits: Callable[[str], object]) -> float:
    """Return the share of the filled cells that fit."""
    rows = as_text(values).value_counts()
    return sum(n for text, n in rows.items() if fits(str(text))) / max(rows.sum(), 1)


def holds_routes(values: pd.Series, heading: str) -> bool:
    """Say whether a column has route numbers in it."""
    # Under a bare "route", plain numbers may be those of buses or of refuse rounds.
    says_number = re.search(r"(?i)state|sign|hwy|highway|^ref$", heading)
    text = route_text(values) if says_number else _listed(values)
    return share_that(text, lambda cell: parse_route(cell.partition(";")[0])) >= 0.1


def _holds_whole_names(values: pd.Series) -> bool:
    """Under a heading that says nothing, only many names with street types show what it holds."""
    if values.dtype.kind != "O" or re.search(r"(?i)from|^to|cross|class", str(values.name)):
        return False
    return (
        as_text(values).nunique() >= min(20, len(values) / 2) and share_that(values, has_type) > 0.7
    )


def _within(cells: pd.DataFrame, column: str, others: list[str]) -> bool:
    """Say whether a column's text is nearly always there already, as words of the others."""
    whole = _joined([as_text(cells[name]) for name in others], " ", cells.index)
    both = pd.DataFrame({"part": as_text(cells[column]), "whole": whole.fillna("")}).dropna()
    pairs = zip(both["part"].str.casefold(), both["whole"].str.casefold(), strict=True)
    return sum(f" {part} " in f" {text} " for part, text in pairs) > 0.9 * len(both)


def _whole_name(cells: pd.DataFrame, name: str) -> list[str]:
    """Return a column that holds the same names with their types, whatever its heading."""
    filled = as_text(cells[name]).notna()
    texts = [c for c in cells.columns if c != name and cells[c].dtype.kind == "O"]
    named_first = dict.fromkeys([*find_columns(texts, _NAME), *sorted(texts)])
    fitting = (
        column
        for column in named_first
        if _within(cells[filled], name, [column]) and share_that(cells[column], has_type) >= 0.5
    )
    return [column] if (column := next(fitting, None)) else []


def _listed(values: pd.Series) -> pd.Series:
    """Return tidy names, with semicolons between those of a cell that holds several."""
    codes, distinct = pd.factorize(as_text(values))
    names = pd.Series(distinct, dtype="str")
    is_list = contains(names, r"""^[\[{(]\s*['"]""")
    # A stored list has no fixed order, so it is put in the alphabet's.
    names[is_list] = [
        ";".join(sorted(a or b for a, b in _QUOTED.findall(text))).replace("\\", "")
        for text in names[is_list]
    ]
    names = replaced(names, r"^\(\d+:([^,)]*).*\)$", r"\1")
    names = replaced(names, r"[\s\pZ]+", " ").str.strip()
    names = replaced(names, r"^I- (\d)", r"I-\1")
    accented = ~names.str.isascii()
    names[accented] = names[accented].str.normalize("NFC")
    names = names.mask(matches(names, _NO_NAME) | (names == ""))
    return spread(names.tolist(), codes, values.index)
