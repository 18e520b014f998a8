"""A small county whose crashes' attributes are set by hand."""

from functools import cache

import numpy as np

from support.networks import MILE, analyzed, crash, street
from support.outputs import with_crashes

ROADS = ("Ash", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Gum", "Holly")
EACH = 40


@cache
def _county():
    """Eight country roads a mile long and 3 km apart, with 40 crashes each, and Quiet Road.

    Ash Road bends in its middle. Side Lane crosses Birch Road, and Twin Lane is in two places.
    """
    streets, crashes = [], []
    for number, name in enumerate(ROADS):
        y = 3000 * number
        bend = [(730, y), (770, y + 15), (800, y + 50), (MILE, y + 50)]
        points = [(0, y), *bend] if name == "Ash" else [(0, y), (500, y), (MILE, y)]
        streets.append(street(f"{name} Road", *points))
        for i in range(EACH):
            x = {"Ash": 725, "Birch": 500}.get(name) if i % 4 == 0 else None
            severity = "ABBCO"[i % 5]
            crashes.append(crash(x or 20 + 18 * i, y, severity=severity, year=2016 + i // 8))
    streets += [
        street("Side Lane", (500, 2800), (500, 3000), (500, 3200)),
        street("Quiet Road", (0, -3000), (MILE, -3000)),
        street("Twin Lane", (5000, 0), (5400, 0)),
        street("Twin Lane", (5000, 9000), (5400, 9000)),
    ]
    return analyzed(streets, crashes)


def county(**attributes):
    """Return the county's results. An attribute is one value, or a value for each crash."""
    return with_crashes(_county(), **attributes)


def planted(value, otherwise, *, road="Ash", there=30, elsewhere=8):
    """Return a column in which so many of each road's 40 crashes have a value."""
    counts = [there if name == road else elsewhere for name in ROADS]
    return np.concatenate([[value] * n + [otherwise] * (EACH - n) for n in counts])
