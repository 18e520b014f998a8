from pathlib import Path

import pytest
from hypothesis import settings

from streetrisk.models.risk.stan_runner import has_cmdstan

settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real data beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data in ../shared/data is absent")
    return folder


@pytest.fixture(params=["stanli", "cmdstan"])
def runner(request):
    if request.param == "cmdstan" and not has_cmdstan():
        pytest.skip("no CmdStan is installed, and the package registries have none")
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
