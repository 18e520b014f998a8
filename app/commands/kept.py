"""What a command keeps of the study that it writes over."""

from pathlib import Path

from ...models.schema.formatting import count, listing, year_span
from ...models.schema.inputs import Source
from ...models.schema.settings import Settings

_FILES = {
    "streets": "the streets",
    "boundary": "the boundary",
    "zones": "the zones",
    "stops": "the transit stops",
    "routes": "the transit routes",
    "ridership": "the ridership",
}
_GROUPS = {
    "network": "the street settings",
    "windows": "the sliding window settings",
    "model": "the model settings",
    "transit": "the walk to transit",
}


def kept_lines(found: Settings, asked: Settings, out: Path) -> list[str]:
    """List what `asked` has from the study at `out`, where that is not the default."""
    kept = [*_files(asked, out), *_settings(found, asked)]
    if not kept:
        return []
    return [
        "",
        "Kept from the study (--fresh starts from the defaults):",
        *(f"  - {k}" for k in kept),
    ]


def _files(asked: Settings, out: Path) -> list[str]:
    def own(*sources: Source | None) -> str:
        paths = (Path(source.path) for source in sources if source)
        return listing(list({p.name: None for p in paths if p.is_relative_to(out.resolve())}))

    names = {"the crash files": own(*asked.inputs.crashes)}
    names |= {label: own(getattr(asked.inputs, role)) for role, label in _FILES.items()}
    return [f"{label}: {files}" for label, files in names.items() if files]


def _settings(found: Settings, asked: Settings) -> list[str]:
    now, defaults = _described(asked), _described(Settings())
    return [said for said in _described(found) if said in now and said not in defaults]


def _described(settings: Settings) -> list[str]:
    costs, hin, usual = settings.costs, settings.hin, Settings()
    target = "the miles" if hin.target == "miles" else "the fatal and serious crashes"
    said = [
        f"the name: {settings.name}",
        f"the prices: {costs.source}",
        f"the discount rate: {100 * costs.discount_rate:g}%",
        f"the horizon: {count(costs.horizon_years, 'year')}",
        f"the network's share: {100 * hin.share:g}% of {target}",
    ]
    if hin.changed(share=usual.hin.share, target=usual.hin.target) != usual.hin:
        said.append("the network's other settings")
    if settings.years:
        said.append(f"the years: {year_span(settings.years)}, so crashes of others are left out")
    said += [
        label for name, label in _GROUPS.items() if getattr(settings, name) != getattr(usual, name)
    ]
    if shares := settings.inputs.coverage:
        said.append(f"the share of the year that was set for {listing(sorted(shares))}")
    if corrections := len(settings.corrections.crashes) + len(settings.corrections.corridors):
        said.append(count(corrections, "correction"))
    return said
