"""National fatal crash rates by class, the network model's prior.

Rates are FARS 2018-2022 over HPMS miles, as tabulated by the Safer Streets Priority Finder v2.
Miles are from FHWA Highway Statistics 2016. Rows follow CLASSES, and columns MODES.
"""

import numpy as np

YEARS = 5
_PER_THOUSAND_MILES = np.array(
    [
        [13.81, 0.317, 66.45],
        [16.10, 2.006, 47.20],
        [6.476, 1.035, 24.31],
        [1.329, 0.300, 9.109],
        [0.559, 0.168, 5.226],
        [0.263, 0.052, 1.213],
    ]
)
_MILES = np.array([66_824, 155_865, 246_193, 536_823, 275_438, 2_858_963])[:, None]
_CRASHES = YEARS * _PER_THOUSAND_MILES / 1000 * _MILES
# A street of unknown class has the prior of a local road, as most miles are.
_ROWS = [0, 1, 2, 3, 4, 5, 5]

FATAL_PER_MILE_YEAR = (_PER_THOUSAND_MILES / 1000)[_ROWS]
# The two parameters of a window's Beta prior: Cf / mf and Cf' / mf.
INSIDE_PRIOR = (_CRASHES / _MILES)[_ROWS]
ELSEWHERE_PRIOR = ((_CRASHES.sum(axis=0) - _CRASHES) / _MILES)[_ROWS]
