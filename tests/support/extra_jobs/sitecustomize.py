"""With this folder on PYTHONPATH, a job's process also finds the kinds of job kept here."""

from pathlib import Path

from streetrisk.app import jobs

jobs.__path__.append(str(Path(__file__).parent))
