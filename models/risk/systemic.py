"""The systemic model: a gamma-Poisson model whose prior is learned from the study's streets."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from ..network.build import Network
from ..schema.cautions import Caution, Own, notable
from ..schema.model_output import SystemicOutput
from ..schema.named_array import BY_REASON, BY_SEVERITY, BY_SITE, NamedArray
from ..schema.settings import ModelSettings
from ..schema.vocabulary import MODE_CRASHES, MODES, Mode
from .covariates import history_covariates, street_covariates
from .severity.shares import SeverityShares
from .site_model import SiteFit, fit_sites
from .surroundings import Surroundings
from .trend import Outlook


@dataclass(frozen=True)
class ModeFit:
    """One mode's fit. `shared_sd` is the uncertainty in log mu that a corridor's sites share."""

    sites: SiteFit
    shared_sd: np.ndarray


@dataclass(frozen=True)
class SystemicFit:
    """The fit of each mode that has crashes, and the crashes by mode and site that it fits."""

    observed: NamedArray
    modes: dict[Mode, ModeFit]

    @property
    def expected(self) -> NamedArray:
        """Crashes in the whole record, by mode and site. A mode with no crashes has zeros."""
        expected = np.zeros(self.observed.per(*BY_SITE).shape)
        for mode, fit in self.modes.items():
            expected[MODES.index(mode)] = fit.sites.expected
        return NamedArray(BY_SITE, expected)

    @property
    def methods(self) -> dict[Mode, str]:
        return {
            mode: f"{fit.sites.regression.method}; k = {fit.sites.regression.k:.2f}"
            for mode, fit in self.modes.items()
        }

    @property
    def cautions(self) -> list[Caution]:
        return [
            notable(
                "fit_warning",
                "In the systemic model of {crashes}, {warning}.",
                crashes=Own(MODE_CRASHES[mode]),
                warning=Own(fit.sites.regression.warning),
            )
            for mode, fit in self.modes.items()
            if fit.sites.regression.warning
        ]

    def output(self, severity: SeverityShares, outlook: Outlook, years: float) -> SystemicOutput:
        """Turn the fit into crashes a year from now on, by severity."""
        reasons = tuple(dict.fromkeys(r for fit in self.modes.values() for r in fit.sites.drivers))
        expected = severity.split(self.expected).per(*BY_SEVERITY)
        expected *= outlook.factor.per("mode", "severity")[:, None] / years
        own_cv = np.zeros(self.observed.per(*BY_SITE).shape)
        shared_cv = np.zeros(own_cv.shape)
        drivers = np.zeros((*own_cv.shape, len(reasons)), np.float16)
        for mode, fit in self.modes.items():
            m, k, observed = MODES.index(mode), fit.sites.regression.k, self.observed.of(mode)
            own_cv[m] = (k + observed.per("site")) ** -0.5
            # The more crashes a site should have, the less its estimate leans on mu.
            shared_cv[m] = np.hypot(
                fit.shared_sd * k / (k + fit.sites.mu), outlook.corridor_cv.of(mode).total()
            )
            for reason, effect in fit.sites.drivers.items():
                drivers[m, :, reasons.index(reason)] = effect
        return SystemicOutput(
            expected=NamedArray(BY_SEVERITY, expected),
            own_cv=NamedArray(BY_SITE, own_cv),
            shared_cv=NamedArray(BY_SITE, shared_cv),
            study_cv=outlook.study_cv,
            severity_cv=severity.cv,
            drivers=NamedArray(BY_REASON, drivers),
            reasons=reasons,
        )


def modes_in(observed: NamedArray) -> list[Mode]:
    """Return the modes that have crashes."""
    return [mode for mode in MODES if observed.of(mode).any()]


def fit_systemic(
    network: Network,
    around: Surroundings,
    counts: NamedArray,
    nearby: NamedArray,
    *,
    zone_rate: np.ndarray | None = None,
    stops_xy: np.ndarray | None = None,
    settings: ModelSettings,
) -> SystemicFit:
    """Fit each mode that has crashes.

    Both arrays are by mode and segment. `nearby` counts a crash on every street in its reach.
    """
    miles, corridor = network.column("miles"), network.column("corridor_id")
    beside = NamedArray(BY_SITE, np.maximum(nearby.per(*BY_SITE) - counts.per(*BY_SITE), 0))
    crashes = counts.per("site")
    street = street_covariates(network, around, crashes, zone_rate=zone_rate, stops_xy=stops_xy)
    # This fit only sets the priors of the next ones, so its mode is enough.
    rough = settings.changed(fit="approximate")
    pooled = fit_sites(crashes, miles, street, [], pooled=None, settings=rough)
    share = pooled.mu / pooled.mu.sum()
    spread = corridor_variance(np.bincount(corridor, crashes), np.bincount(corridor, pooled.mu))

    def fit_mode(mode: Mode) -> ModeFit:
        own = counts.of(mode).per("site")
        history = history_covariates(around, counts, beside, mode, share)
        fit = fit_sites(own, miles, street, history, pooled=pooled.regression, settings=settings)
        k = fit.regression.k
        evidence = np.bincount(corridor, fit.mu * k / (k + fit.mu))[corridor]
        return ModeFit(fit, np.sqrt(fit.coefficient_sd**2 + 1 / (1 / spread + evidence)))

    modes = modes_in(counts)
    with ThreadPoolExecutor(2) as pool:
        return SystemicFit(counts, dict(zip(modes, pool.map(fit_mode, modes), strict=True)))


def corridor_variance(y: np.ndarray, mu: np.ndarray) -> float:
    """Return the variance of a gamma factor by which whole corridors differ from `mu`."""

    def negative_log_posterior(log_k: float) -> float:
        k = np.exp(log_k)
        some = y[y > 0]
        likelihood = (gammaln(some + k) - gammaln(k)).sum() - y.sum() * log_k
        return (log_k - 1) ** 2 / 2 - likelihood + (y + k) @ np.log1p(mu / k)

    best = minimize_scalar(negative_log_posterior, bounds=(-3, 6), options={"xatol": 1e-3})
    return float(np.exp(-best.x))
