"""Plant known numbers in the models' output. Arrays are by mode, site and severity."""

from dataclasses import replace

import numpy as np
import pandas as pd

from streetrisk.models.schema.columns import Columns
from streetrisk.models.schema.dictionary import FIT_COLUMNS
from streetrisk.models.schema.model_output import ModelOutput, NetworkOutput, SystemicOutput
from streetrisk.models.schema.named_array import BY_SEVERITY, BY_SITE, NamedArray


def with_expected(results, expected, model="systemic"):
    fit = replace(getattr(results.fit.output, model), expected=NamedArray(BY_SEVERITY, expected))
    return with_fit(results, output=replace(results.fit.output, **{model: fit}))


def without_crashes_of(results, mode):
    observed = results.fit.output.observed.per(*BY_SEVERITY).copy()
    observed[["ped", "bike", "mv"].index(mode)] = 0
    output = replace(results.fit.output, observed=NamedArray(BY_SEVERITY, observed))
    status = results.crashes["status"].mask(results.crashes["mode"] == mode, "left out")
    return with_crashes(with_fit(results, output=output), status=status)


def made_up_output(observed, *, systemic, network):
    """Return output for segments alone, with no uncertainty of their own."""
    zeros = NamedArray(BY_SITE, np.zeros(observed.shape[:2]))
    network = NamedArray(BY_SEVERITY, network)
    return ModelOutput(
        observed=NamedArray(BY_SEVERITY, observed),
        systemic=SystemicOutput(
            NamedArray(BY_SEVERITY, systemic),
            zeros,
            zeros,
            zeros.sum("site"),
            NamedArray(("mode", "severity"), np.zeros((3, 5))),
            None,
            (),
        ),
        network=NetworkOutput(network, network, zeros, zeros, zeros),
        **dict.fromkeys(
            ["intersection_observed", "window_score", "intersection", "approaches", "lanes"]
        ),
    )


def with_fit(results, **parts):
    """Return results with other layers, tables or output. A layer may be a GeoDataFrame."""
    layers = {name: Columns.of(part) for name, part in parts.items() if name in FIT_COLUMNS}
    return replace(results, fit=replace(results.fit, **parts | layers))


def with_crashes(results, **columns):
    """Return results whose crashes have other values in some columns: one each, or one for all."""
    changed = pd.DataFrame(columns, index=range(len(results.fit.crashes)))
    crashes = results.fit.crashes.with_columns(changed)
    return replace(results, fit=replace(results.fit, crashes=crashes))
