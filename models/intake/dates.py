"""Dates as people write them."""

import pandas as pd


def parse_dates(values: pd.Series) -> pd.Series:
    """Return dates, NaT where a value is blank or no date."""
    return pd.to_datetime(values, errors="coerce")
