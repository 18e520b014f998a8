"""The analysis, as a library."""
