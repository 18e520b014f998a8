"""File names that are safe on any system and in an HTTP header."""

import re
import unicodedata


def file_name(study_name: str, what: str, extension: str) -> str:
    """Return "new-orleans-report.pdf" for a study named "New Orleans"."""
    plain = unicodedata.normalize("NFKD", study_name).encode("ascii", "ignore").decode()
    stem = "-".join(re.findall(r"[a-z0-9]+", plain.lower()))[:60].strip("-") or "study"
    return f"{stem}-{what}.{extension}"
