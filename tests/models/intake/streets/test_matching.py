from itertools import product

import pandas as pd

from streetrisk.models.intake.streets.matching import (
    is_freeway_name,
    is_ramp_name,
    may_name_a_highway,
    names_of_lines,
)

STARTS = ["I-5", "I5", "ih 35", "N Interstate 80", "IS 70", "US 101", "Main St", "Katy", "(old)I 9"]
ENDS = ["", " Fwy", " F.W.Y.", " FREEWAY", " Frwy.", " Ramp", " offramp", " RMP", " RA", " Ｆwy"]
ENDS += [" to Oak St", " FR 5th", " N/B on", " off", " Exit 12", " entrance-ramp", " Ramp Rd"]


def test_the_quick_look_misses_no_ramp_or_freeway():
    names = pd.Series(["".join(parts) for parts in product(STARTS, ENDS)], dtype="str")
    highways = names[[is_ramp_name(name) or is_freeway_name(name) for name in names]]
    assert len(highways) > 100
    assert may_name_a_highway(highways).all()
    assert may_name_a_highway("Oak Ave;" + highways + ";Elm St").all()
    assert not may_name_a_highway(pd.Series(["Main St;Iris Dr", "Front St", "US 101"])).any()


def test_a_line_has_its_name_its_other_names_and_the_parts_of_each():
    lines = pd.DataFrame(
        {
            "name": ["Oak St", "Main St (US 60)", None, "Elm St", " Ash St ", "Oak St"],
            "other_names": [None, None, None, "KY 11;Old Pike", None, None],
        },
        dtype="str",
    )
    assert names_of_lines(lines).to_numpy().tolist() == [
        [0, "Oak St"],
        *([1, name] for name in ("Main St (US 60)", "Main St", "US 60")),
        *([3, name] for name in ("Elm St", "KY 11", "Old Pike")),
        [4, "Ash St"],
        [5, "Oak St"],
    ]
