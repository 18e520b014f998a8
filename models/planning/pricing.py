"""Put today's prices on the models' output, and choose the High Injury Network, with no refit."""

from dataclasses import replace

import numpy as np

from ..risk.costs import cost_per, crash_cost
from ..schema.array_tools import ratio
from ..schema.deferred import Deferred
from ..schema.dictionary import LAYERS, as_declared
from ..schema.named_array import BY_SEVERITY, NamedArray
from ..schema.results import Results, crs_of
from ..schema.settings import Settings
from ..schema.summary import HinSummary, ModeTotals
from ..schema.vocabulary import FATAL_OR_SERIOUS, MODES, Mode
from . import layers
from .hin import Hin, build_hin


def reprice(results: Results, settings: Settings) -> Results:
    """Return the results under the name, costs, HIN and transit choices of `settings`."""
    old = results.settings
    transit_files = {k: getattr(settings.inputs, k) for k in ("stops", "ridership", "routes")}
    kept = {k: getattr(settings, k) for k in ("name", "costs", "hin", "transit")}
    settings = old.model_copy(
        update={**kept, "inputs": old.inputs.model_copy(update=transit_files)}
    )
    results = results.changed(settings=settings)
    if (settings.costs, settings.hin) == (old.costs, old.hin):
        return results
    return priced(results)


def priced(results: Results) -> Results:
    """Work out everything that depends on prices or on the HIN settings."""
    return priced_on_demand(results).with_layers_made()


def priced_on_demand(results: Results) -> Results:
    """As `priced`, but each large layer is made when it is first asked for."""
    totalled = _with_totals(results)
    hin = build_hin(totalled)
    in_hin, crs = _marked(totalled, hin), crs_of(totalled.segments)
    rates = layers.segment_rates(totalled)
    return _with_entries(totalled, hin).changed(
        segments=Deferred(lambda: layers.segment_layer(totalled, rates, in_hin), crs),
        corridors=Deferred(lambda: layers.corridor_layer(totalled, rates), crs),
        intersections=Deferred(lambda: layers.intersection_layer(totalled), crs),
        streets=Deferred(lambda: layers.street_layer(totalled, rates, in_hin), crs),
    )


def with_hin(results: Results, hin: Hin) -> Results:
    """Return the results with another High Injury Network."""
    in_hin = _marked(results, hin)
    streets = results.borrowed("streets")
    streets = streets.assign(in_hin=layers.streets_in_hin(results, in_hin, len(streets)))
    return _with_entries(results, hin).changed(
        segments=results.segments.assign(in_hin=in_hin),
        streets=Deferred(lambda: streets, crs_of(results.segments)),
    )


def _marked(results: Results, hin: Hin) -> np.ndarray:
    in_hin = np.zeros(len(results.segments), dtype=bool)
    in_hin[hin.segment_ids] = True
    return in_hin


def _with_entries(results: Results, hin: Hin) -> Results:
    figures = HinSummary(
        miles=hin.miles,
        mile_share=hin.mile_share,
        ka_share=hin.ka_share,
        crash_share=hin.crash_share,
        headline=hin.headline,
    )
    return results.changed(
        summary=results.summary | {"hin": figures}, hin=as_declared(hin.entries, LAYERS["hin"])
    )


def _with_totals(results: Results) -> Results:
    """Scale the network model to the recorded cost, and add up each mode."""
    settings, observed, network = results.settings, results.output.observed, results.output.network
    observed_cost = cost_per("mode", observed, settings.costs) / results.years
    modelled_cost = cost_per("mode", network.unscaled, settings.costs)
    by_count = ratio(observed.per("mode") / results.years, network.unscaled.per("mode"))
    scale = np.where(observed_cost > 0, ratio(observed_cost, modelled_cost), by_count)
    if not results.within.all():
        # A street's figures must not depend on which other streets are shown with it.
        scale = ratio(network.expected.per("mode"), network.unscaled.per("mode"))
    scaled = NamedArray(BY_SEVERITY, network.unscaled.per(*BY_SEVERITY) * scale[:, None, None])
    results = results.changed(
        output=replace(results.output, network=replace(network, expected=scaled))
    )
    totals: dict[Mode, ModeTotals] = {
        mode: _totals(results, mode, observed_cost[m], scale[m]) for m, mode in enumerate(MODES)
    }
    return results.changed(summary=results.summary | {"totals": totals})


def _totals(results: Results, mode: Mode, observed_cost: float, scale: float) -> ModeTotals:
    observed, costs = results.observed(mode).sum("site"), results.settings.costs
    systemic = results.expected(mode, "systemic").per("severity")
    network = results.expected(mode, "network").per("severity")
    return ModeTotals(
        observed=round(observed.total()),
        observed_ka=round(observed.only(FATAL_OR_SERIOUS).total()),
        observed_cost=float(observed_cost),
        network_scale=float(scale),
        systemic_expected=float(systemic.sum()),
        systemic_cost=float(crash_cost(systemic, costs)),
        network_expected=float(network.sum()),
        network_cost=float(crash_cost(network, costs)),
    )
