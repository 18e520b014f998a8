"""The synthetic city's true risk.

Crashes arise where traffic meets traffic or people: along blocks, and at junctions. Each street,
block and junction also has a lasting character that no column of the street file reveals.
"""

import numpy as np
import pandas as pd

from .streets import middles
from .terrain import Terrain

# For ped, bike and mv: crashes a year on a mile, or at a crossroads, of reference traffic.
_ALONG_BLOCKS = np.array([0.45, 0.33, 7.5])[:, None]
_AT_JUNCTIONS = np.array([0.13, 0.13, 2.8])[:, None]
_REFERENCE_TRAFFIC = 10_000
_TRAFFIC_POWER = np.array([0.7, 0.6, 0.85])[:, None]
_ACTIVITY_POWER = np.array([1.0, 0.8, 0.15])[:, None]
_HARDSHIP_EFFECT = np.array([0.8, 0.4, 0.2])[:, None]
_ON_EXPRESSWAY = np.array([0.04, 0.005, 0.9])[:, None]
# Percent of crashes at K, A, B, C and O on a 30 mph street.
_SEVERITY_PERCENT = np.array([[4, 16, 37, 34, 9], [1.2, 9, 43, 32, 15], [0.22, 1.7, 9, 21, 68]])
_SEVERITY_GAIN_PER_MPH = np.array([0.045, 0.022, 0.006, 0, 0])


def true_rates(streets: pd.DataFrame, terrain: Terrain, rng: np.random.Generator) -> np.ndarray:
    """Return crashes a year, by mode, line and part: its start junction, length, end junction."""
    middle = middles(streets)
    sides = 1 + streets["oneway"].to_numpy()
    traffic = streets["traffic"].to_numpy() / _REFERENCE_TRAFFIC
    expressway = (streets["functional_class"] == "Expressway").to_numpy()
    street, _ = pd.factorize(streets["name"])
    # A long street changes character every half mile or so.
    along = np.where(streets["north_south"], middle[:, 1], middle[:, 0])
    stretch, _ = pd.factorize(street + 1j * ((along + street) // 7))
    setting = (
        (terrain.activity(middle) / 0.5) ** _ACTIVITY_POWER
        * np.exp(_HARDSHIP_EFFECT * (terrain.hardship(middle) - 0.3))
        * np.where(expressway, _ON_EXPRESSWAY, 1)
        * _character(street, 0.3, rng)
        * _character(stretch, 0.4, rng)
    )
    blocks = _ALONG_BLOCKS * (traffic * sides) ** _TRAFFIC_POWER / sides * setting
    blocks *= streets["miles"].to_numpy() * _character(np.arange(len(streets)), 0.45, rng)

    node = streets[["start", "end"]].to_numpy()
    # The short line across a median lies inside its junction, and is no approach to it.
    approach = np.repeat((node[:, 0] != node[:, 1])[:, None], 2, axis=1)
    flow = traffic[:, None] * approach
    entering = np.bincount(node.ravel(), flow.ravel()) / 2
    north_south = streets["north_south"].to_numpy(bool)[:, None]
    one_way = np.bincount(node.ravel(), (flow * north_south).ravel()) / 2
    crossing = np.minimum(one_way, entering - one_way).clip(0)
    legs = np.bincount(node.ravel(), (approach / sides[:, None]).ravel())
    conflicts = np.where(legs > 2.4, (legs / 4) * crossing**0.4, 0)
    junctions = _AT_JUNCTIONS * entering ** (_TRAFFIC_POWER - 0.15) * conflicts
    junctions *= _character(np.arange(len(legs)), 0.55, rng)
    ends = junctions[:, node] * flow / (2 * entering[node]) * setting[:, :, None]
    return np.stack([ends[:, :, 0], blocks, ends[:, :, 1]], axis=-1)


def severity_shares(speed_mph: np.ndarray) -> np.ndarray:
    """Return the chance of each severity, by mode and line. Speed makes crashes worse."""
    odds = _SEVERITY_PERCENT[:, None] * np.exp(np.outer(speed_mph - 30, _SEVERITY_GAIN_PER_MPH))
    return odds / odds.sum(axis=-1, keepdims=True)


def _character(group: np.ndarray, spread: float, rng: np.random.Generator) -> np.ndarray:
    """A lasting multiplier of mean one for each group, partly shared between the modes."""
    noise = rng.normal(size=(4, group.max() + 1))
    return np.exp(spread * (0.8 * noise[0] + 0.6 * noise[1:]) - spread**2 / 2)[:, group]
