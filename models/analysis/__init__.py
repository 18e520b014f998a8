"""Whole runs: every step in turn, from files to results or to a validation."""
