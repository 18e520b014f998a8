"""The report's fonts, which come from installed packages so that every machine has them."""

from importlib.resources import files
from pathlib import Path

import matplotlib

# The second has the accents and scripts that the first lacks.
FAMILIES = ("Source Sans Pro", "DejaVu Sans")
MAIN_FOLDER = Path(str(files("font_source_sans_pro"))) / "files"
FALLBACK_FOLDER = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
