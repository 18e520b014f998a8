import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

from streetrisk.models.risk.stan_runner import has_cmdstan

TESTS = Path(__file__).parent
# These start browsers or processes, write whole reports, or run many analyses.
SLOW_PLACES = (
    "browser/",
    "test_wheel.py",
    "app/test_deployment.py",
    "app/jobs/",
    "app/commands/",
    "app/report/",
    "app/exports/",
    "app/pages/hin/",
    "app/server/test_guard.py",
    "app/store/test_full_disk.py",
    "app/store/test_released_formats.py",
    "app/study/",
    "models/test_analysis.py",
    "models/intake/test_load.py",
    "models/intake/crashes/test_related.py",
    "models/intake/downloads/",
    "models/planning/test_filtering.py",
    "models/sample/",
    "models/schema/test_summary.py",
    "models/evaluation/estimators/",
    "models/evaluation/test_places.py",
    "models/evaluation/test_stan_models.py",
)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Leave out the slow tests.")


def pytest_configure(config):
    examples = 5 if config.getoption("quick") else 25
    settings.register_profile(
        "seeded", derandomize=True, max_examples=examples, deadline=None, database=None
    )
    settings.load_profile("seeded")


def _in_slow_place(path):
    return path.is_relative_to(TESTS) and path.relative_to(TESTS).as_posix().startswith(SLOW_PLACES)


def pytest_ignore_collect(collection_path, config):
    if config.getoption("quick") and collection_path.is_file() and _in_slow_place(collection_path):
        return True
    return None


def pytest_collection_modifyitems(config, items):
    # Long files start first, so that no worker is left with one at the end.
    items.sort(key=lambda item: not _in_slow_place(item.path))
    if config.getoption("quick"):
        slow = {i for i in items if i.get_closest_marker("slow") or "shared_data" in i.fixturenames}
        config.hook.pytest_deselected(items=list(slow))
        items[:] = [item for item in items if item not in slow]


def pytest_collection_finish():
    # The libraries' objects last for the whole run, so the collector need not visit them again.
    gc.freeze()


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real data beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data in ../shared/data is absent")
    return folder


@pytest.fixture
def cmdstan(monkeypatch):
    """A real CmdStan. One named for the tests is hidden from all others, and is never skipped."""
    if folder := os.environ.get("STREETRISK_TEST_CMDSTAN"):
        monkeypatch.setenv("CMDSTAN", folder)
    elif not has_cmdstan():
        pytest.skip("no CmdStan is installed")


@pytest.fixture
def broken_cmdstan(monkeypatch, tmp_path):
    """A CmdStan that looks whole until it is asked to compile, which fails at once."""
    folder = tmp_path / "cmdstan-2.37.0"
    folder.mkdir()
    (folder / "makefile").write_text("CMDSTAN_VERSION := 2.37.0\n")
    monkeypatch.setenv("CMDSTAN", str(folder))
    monkeypatch.setenv("STREETRISK_STAN_CACHE", str(tmp_path / "programs"))


@pytest.fixture(params=["stanli", "cmdstan"])
def runner(request):
    if request.param == "cmdstan":
        request.getfixturevalue("cmdstan")
    return request.param


@pytest.fixture
def cli(capsys):
    """Run the command line in this process, and return its status, output and error output."""
    from streetrisk.app.cli import main

    def run(*arguments):
        status = 0
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code or 0
        return status, *capsys.readouterr()

    return run
