"""One analysed sample study for the tests of the report and the exports."""

import shutil
from functools import cache

from streetrisk.app.store.study import Study
from support.site import analysed_sample


@cache
def _sample(root):
    return analysed_sample(root / "published-inputs", root / "published")


def shared_study(tmp_path_factory):
    """Shared by every test in this process, so change only a copy."""
    return _sample(tmp_path_factory.getbasetemp())


def copied_study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("copy") / "study"
    return Study(shutil.copytree(shared_study(tmp_path_factory).folder, folder))
