"""Put today's prices on the models' output, and choose the High Injury Network, with no refit."""

from dataclasses import fields, replace

import numpy as np

from ..risk.costs import cost_per
from ..schema.array_tools import ratio
from ..schema.named_array import BY_SEVERITY, NamedArray
from ..schema.results import Fitted
from ..schema.settings import Settings
from .hin import Hin, chosen_segments
from .results import Results


def reprice(results: Results, settings: Settings) -> Results:
    """Return the same fit under other costs and another rule for the High Injury Network.

    Args:
        results: What `analyze` returned.
        settings: Its name, `costs`, `hin` and transit choices are taken, and the rest is ignored.

    Example:
        >>> at_seven = results.settings.changed(costs={"discount_rate": 0.07})
        >>> reprice(results, at_seven).settings.costs.discount_rate
        0.07
    """
    old = results.settings
    transit_files = {k: getattr(settings.inputs, k) for k in ("stops", "ridership", "routes")}
    kept = {k: getattr(settings, k) for k in ("name", "costs", "hin", "transit")}
    settings = old.model_copy(
        update={**kept, "inputs": old.inputs.model_copy(update=transit_files)}
    )
    results = replace(results, settings=settings)
    if (settings.costs, settings.hin) == (old.costs, old.hin):
        return results
    return priced(results)


def priced(fitted: Fitted) -> Results:
    """Scale the network model at the fit's prices, and choose the network by its rule."""
    # A street's figures must not depend on which other streets are shown with it.
    if fitted.within.all():
        fitted = _scaled_to_the_record(fitted)
    values = {field.name: getattr(fitted, field.name) for field in fields(Fitted)}
    return Results(**values, in_hin=chosen_segments(fitted, fitted.settings.hin))


def with_hin(results: Results, hin: Hin) -> Results:
    """Return the results with another High Injury Network, and ranked by its mode and method."""
    in_hin = np.zeros(len(results.fit.segments), dtype=bool)
    in_hin[hin.segment_ids] = True
    settings = results.settings.model_copy(update={"hin": hin.settings})
    return replace(results, settings=settings, in_hin=in_hin)


def _scaled_to_the_record(fitted: Fitted) -> Fitted:
    """Make each mode's cost by the network model equal its recorded cost."""
    output, costs = fitted.fit.output, fitted.settings.costs
    observed, unscaled = output.observed, output.network.unscaled
    observed_cost = cost_per("mode", observed, costs) / fitted.years
    by_count = ratio(observed.per("mode") / fitted.years, unscaled.per("mode"))
    by_cost = ratio(observed_cost, cost_per("mode", unscaled, costs))
    scale = np.where(observed_cost > 0, by_cost, by_count)
    scaled = NamedArray(BY_SEVERITY, unscaled.per(*BY_SEVERITY) * scale[:, None, None])
    output = replace(output, network=replace(output.network, expected=scaled))
    return replace(fitted, fit=replace(fitted.fit, output=output))
