"""Amounts as they are typed, and as a field shows them."""

import re
from decimal import Decimal
from typing import Literal

Unit = Literal["number", "whole", "year", "dollars", "percent"]

_SIZES = {"k": 3, "thousand": 3, "m": 6, "million": 6, "b": 9, "billion": 9}
_PLAIN = r"\d+\.?\d*|\.\d+"
_GROUPED = r"[1-9]\d{0,2}(?:[, ]\d{3})+(?:\.\d*)?"
_AMOUNT = re.compile(
    rf"(?P<minus>[-−])?(?P<dollar>\$)? ?(?P<digits>{_GROUPED}|{_PLAIN}|\d+,\d+) ?"
    rf"(?P<size>{'|'.join(_SIZES)})? ?(?P<percent>%)?"
)
_LONGEST = 30
_WANTED: dict[Unit, str] = {
    "number": "Enter a number, such as 0.5.",
    "whole": "Enter a whole number.",
    "year": "Enter a year, such as 2020.",
    "dollars": "Enter dollars, such as 250,000 or 1.5M.",
    "percent": "Enter a percentage, such as 7.5.",
}


def read_amount(typed: object, unit: Unit) -> float | int | None:
    """Return 1500000 for "$1.5M", 7 for "7%", and None for an empty field.

    Raises ValueError, with words for the user, for anything that it would have to guess at.
    """
    text = " ".join(str("" if typed is None else typed).lower().split())
    if not text:
        return None
    found = _AMOUNT.fullmatch(text) if len(text) <= _LONGEST else None
    if found is None or not _suits(found, unit):
        raise ValueError(_WANTED[unit])
    digits = found["digits"]
    # In a share or a factor, 0,8 can only mean 0.8.
    digits = (
        re.sub("[, ]", "", digits) if re.fullmatch(_GROUPED, digits) else digits.replace(",", ".")
    )
    amount = Decimal(digits).scaleb(_SIZES.get(found["size"], 0)) * (-1 if found["minus"] else 1)
    if amount == int(amount):
        return int(amount)
    if unit in ("whole", "year"):
        raise ValueError(_WANTED[unit])
    return float(amount)


def _suits(found: re.Match[str], unit: Unit) -> bool:
    if (found["dollar"] and unit != "dollars") or (found["percent"] and unit != "percent"):
        return False
    if unit == "year":
        return not found["size"] and found["digits"].isdigit()
    if unit in ("number", "percent"):
        return not found["size"]
    # "1,5M" and "250.000" are how other countries write other amounts than these would be read as.
    has_decimal_comma = not re.fullmatch(f"{_GROUPED}|{_PLAIN}", found["digits"])
    has_grouping_point = not found["size"] and re.search(r"\.\d{3}", found["digits"])
    return not (has_decimal_comma or has_grouping_point)


def amount_text(value: float | str | None, unit: Unit) -> str:
    """Return an amount as its field shows it, which `read_amount` reads back."""
    if value is None or isinstance(value, str):
        return value or ""
    if unit == "dollars":
        return f"${value:,.2f}".removesuffix(".00")
    if unit == "whole":
        return f"{value:,.0f}"
    digits = f"{value:.10f}".rstrip("0").removesuffix(".")
    return f"{digits}%" if unit == "percent" else digits
