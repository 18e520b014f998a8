from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from streetrisk.models.risk import stan_runner
from streetrisk.models.schema.cautions import sentences
from streetrisk.models.schema.errors import FitError, InputError

# Four observations of mean 2.5 and deviation 1, with a flat prior: the mean is N(2.5, 0.5).
DATA = {"y": np.array([1.0, 2, 3, 4])}
START = {"m": 0.0, "b": np.zeros(2)}


@pytest.fixture(autouse=True)
def program(tmp_path, monkeypatch):
    (tmp_path / "mean.stan").write_text(
        "data { vector<lower=0>[4] y; } parameters { real m; vector[2] b; }"
        "model { y ~ normal(m, 1); b ~ normal(3, 2); }"
    )
    monkeypatch.setattr(stan_runner, "PROGRAMS", tmp_path)


@pytest.mark.parametrize("method", [stan_runner.sample, stan_runner.approximate])
def test_both_methods_find_a_known_posterior_and_repeat_exactly(runner, method):
    draws = method("mean", DATA, inits=START, runner=runner)
    assert (draws["m"].mean(), draws["m"].std()) == pytest.approx((2.5, 0.5), abs=0.06)
    assert draws["b"].std(axis=0) == pytest.approx([2, 2], abs=0.2)
    assert np.array_equal(draws["b"], method("mean", DATA, inits=START, runner=runner)["b"])


def test_too_short_a_run_does_not_count_as_converged(runner):
    assert stan_runner.sample("mean", DATA, runner=runner).diagnostics.converged
    assert not stan_runner.sample("mean", DATA, draws=10, runner=runner).diagnostics.converged


def test_a_fit_works_from_any_thread(runner):
    stan_runner.approximate("mean", DATA, inits=START, runner=runner)
    with ThreadPoolExecutor(1) as pool:
        draws = pool.submit(stan_runner.approximate, "mean", DATA, inits=START, runner=runner)
    assert draws.result().mode["m"] == pytest.approx(2.5, abs=1e-3)


def test_a_failure_names_the_model(runner):
    with pytest.raises(FitError, match="mean model"):
        stan_runner.sample("mean", {"y": -DATA["y"]}, runner=runner)


def stages_of_compiling(programs, runner):
    stages = []
    stan_runner.compile_aloud(programs, runner, lambda stage, done: stages.append(stage), 0)
    return stages


def test_a_compiled_program_is_not_announced_again(runner):
    stages_of_compiling(["mean"], runner)
    assert stages_of_compiling(["mean"], runner) == []


def test_compiling_is_announced_before_it_starts(broken_cmdstan, tmp_path):
    started = []
    stan_runner.compile_aloud(
        ["mean"], "auto", lambda *_: started.append(any(tmp_path.glob("programs/*/*"))), 0
    )
    assert started == [False]
    assert any(tmp_path.glob("programs/*/mean.stan"))


def test_nothing_is_announced_for_stanli_or_after_a_failure(broken_cmdstan):
    assert stages_of_compiling(["mean"], "stanli") == []
    [stage] = stages_of_compiling(["mean", "mean"], "auto")
    assert stage.startswith("Compiling the mean model")


def test_forcing_an_absent_cmdstan_is_explained(monkeypatch, tmp_path):
    monkeypatch.setenv("CMDSTAN", str(tmp_path / "nowhere"))
    assert stan_runner.chosen_runner("auto") == "stanli"
    with pytest.raises(InputError, match="no CmdStan was found"):
        stan_runner.chosen_runner("cmdstan")


@pytest.fixture
def install(monkeypatch, tmp_path):
    """Lay out a CmdStan as `install_cmdstan` does, with a makefile and no compiler."""
    for variable in ("HOME", "USERPROFILE", "STREETRISK_STAN_CACHE"):
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.setenv("CMDSTAN", "")

    def lay_out(version, makefile=True):
        folder = tmp_path / ".cmdstan" / f"cmdstan-{version}"
        folder.mkdir(parents=True)
        if makefile:
            (folder / "makefile").write_text(f"CMDSTAN_VERSION := {version}\n")

    return lay_out


@pytest.mark.parametrize(
    ("version", "makefile", "cause"),
    [
        ("2.36.0", True, "version 2.36, and 2.37 or later is needed"),
        ("2.9.0", True, "version 2.9, and 2.37 or later is needed"),
        ("2.37.0", False, "incomplete"),
        ("2.37.0", True, "could not compile"),
    ],
)
def test_auto_passes_over_a_cmdstan_that_cannot_be_used(install, version, makefile, cause):
    install(version, makefile)
    draws = stan_runner.approximate("mean", DATA, inits=START)
    assert draws.mode["m"] == pytest.approx(2.5, abs=1e-3)
    assert stan_runner.chosen_runner("auto") == "stanli"
    [notice] = sentences(stan_runner.runner_cautions("auto"))
    assert cause in notice
    assert sentences(stan_runner.runner_cautions("stanli")) == []
    with pytest.raises(InputError, match=cause):
        stan_runner.chosen_runner("cmdstan")


def test_no_cmdstan_needs_no_notice_and_the_newest_is_the_one_judged(install):
    assert sentences(stan_runner.runner_cautions("auto")) == []
    install("2.36.0")
    install("2.38.0")
    assert stan_runner.chosen_runner("auto") == "cmdstan"
    assert sentences(stan_runner.runner_cautions("auto")) == []
