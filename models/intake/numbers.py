"""Numbers as people write them."""

import pandas as pd


def parse_numbers(values: pd.Series) -> pd.Series:
    """Return floats, NaN where a value is blank or no number."""
    return pd.to_numeric(values, errors="coerce").astype(float)
