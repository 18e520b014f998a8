"""The version of the analysis methods, which every run records."""

# Raise this in any release whose results differ for the same files and settings.
METHOD_VERSION = 4
