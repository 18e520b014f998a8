"""One settings model for the forms, study.toml and the command line."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .corrections import Corrections
from .inputs import Inputs
from .strict import Strict
from .vocabulary import SEVERITIES, SEVERITY_LABELS, Method, ModeOrAll, Runner

Amount = Annotated[float, Field(ge=0)]
Year = Annotated[int, Field(ge=1900, le=2200)]
HinTarget = Literal["miles", "ka"]
HinSelection = Literal["whole", "ranked"]


class BySeverity(Strict):
    """A number for each KABCO level."""

    K: Amount
    A: Amount
    B: Amount
    C: Amount
    O: Amount  # noqa: E741

    def ordered(self) -> list[float]:
        """Return the numbers, worst severity first."""
        return [getattr(self, severity) for severity in SEVERITIES]


COST_TABLES = {
    "FHWA-SA-25-021, 2024 dollars": BySeverity(
        K=15_988_000, A=1_705_100, B=384_000, C=204_600, O=18_100
    ),
    "FHWA-SA-17-071, 2016 dollars": BySeverity(
        K=11_295_400, A=655_000, B=198_500, C=125_600, O=11_900
    ),
}


class NetworkSettings(Strict):
    """How streets are cut up and crashes are put on them."""

    segment_miles: float = Field(default=0.1, ge=0.02, le=1)
    join_feet: float = Field(default=50, gt=0, le=1000)
    gap_feet: float = Field(default=25, ge=0, le=200)
    median_feet: float = Field(default=165, ge=0, le=500)
    intersection_feet: float = Field(default=100, gt=0, le=500)


class WindowSettings(Strict):
    """Sliding windows. Length and step are rounded to whole segments."""

    length_miles: float = Field(default=0.5, gt=0, le=5)
    step_miles: float = Field(default=0.1, gt=0, le=5)
    weights: BySeverity = BySeverity(K=3, A=3, B=1, C=0, O=0)
    junction_crashes_on_every_street: bool = False

    @model_validator(mode="after")
    def _leave_no_gaps(self) -> Self:
        if self.step_miles > self.length_miles:
            raise ValueError("the step must not be longer than the window")
        return self


class ModelSettings(Strict):
    """How the Stan programs run."""

    runner: Runner = "auto"
    fit: Literal["auto", "sample", "approximate"] = "auto"
    seed: int = Field(default=1, ge=1, le=2**31 - 1000)


class CostSettings(Strict):
    """Prices and discounting. Changing these refits no model."""

    per_crash: BySeverity = next(iter(COST_TABLES.values()))
    discount_rate: float = Field(default=0.03, ge=0, le=0.5)
    horizon_years: int = Field(default=5, ge=1, le=100)

    @property
    def doubt(self) -> str:
        """Say what is hard to believe about the prices, if anything."""
        prices = dict(zip(SEVERITIES, self.per_crash.ordered(), strict=True))
        if not any(prices.values()):
            return "Every price is $0, so every cost is too."
        for worse, milder in pairwise(SEVERITIES):
            if prices[worse] < prices[milder]:
                return (
                    f"The price of “{SEVERITY_LABELS[worse]}”, ${prices[worse]:,.0f}, is under "
                    f"that of “{SEVERITY_LABELS[milder]}”, ${prices[milder]:,.0f}."
                )
        return ""

    @property
    def source(self) -> str:
        """Name the published table that the prices equal, if any."""
        names = (name for name, table in COST_TABLES.items() if table == self.per_crash)
        return next(names, "Costs entered for this study")


class HinSettings(Strict):
    """A High Injury Network: `share` is of the miles, or of the K + A crashes to hold."""

    mode: ModeOrAll = "all"
    method: Method = "systemic"
    target: HinTarget = "miles"
    share: float = Field(default=0.1, gt=0, le=1)
    bridge_miles: float = Field(default=0.25, ge=0, le=5)
    shortest_miles: float = Field(default=0.25, ge=0, le=5)
    # Choose the stretches together, or take segments one by one in order of rank.
    selection: HinSelection = "whole"

    @property
    def is_chosen_whole(self) -> bool:
        """Windows expect no crashes that could be covered, so they are always taken by rank."""
        return self.selection == "whole" and self.method != "window"


class TransitSettings(Strict):
    """How far people walk to a stop."""

    walk_miles: float = Field(default=0.25, gt=0, le=1)


class Settings(Strict):
    """Everything needed to repeat a run exactly."""

    name: str = Field(default="Untitled study", min_length=1, max_length=200)
    synthetic: bool = False
    years: tuple[Year, Year] | None = None
    inputs: Inputs = Inputs()
    network: NetworkSettings = NetworkSettings()
    windows: WindowSettings = WindowSettings()
    model: ModelSettings = ModelSettings()
    costs: CostSettings = CostSettings()
    hin: HinSettings = HinSettings()
    transit: TransitSettings = TransitSettings()
    corrections: Corrections = Corrections()

    @model_validator(mode="after")
    def _order_years(self) -> Self:
        if self.years and self.years[0] > self.years[1]:
            raise ValueError("years: the first year is after the last")
        return self
