"""Account for every row, and say what the crash record cannot show."""

import geopandas as gpd
import numpy as np
import pandas as pd

from ..intake.study_data import StudyData
from ..network.assignment import Assignment
from ..network.build import Network
from ..network.unstated import complete_crashes
from ..schema.array_tools import best_rows
from ..schema.cautions import SERIOUS_LOSS, Caution, Own, level_of_loss, notable, routine, serious
from ..schema.dictionary import LAYERS, as_declared
from ..schema.errors import InputError
from ..schema.formatting import count, listing
from ..schema.placing import FAR_FROM_ITS_STREET, NAMES_MISSING_ROAD, ON_MISSING_ROAD
from ..schema.settings import Settings
from ..schema.vocabulary import MODE_CRASHES, MODES, SEVERITIES, SEVERITY_LABELS, USED, Severity

FEW_CRASHES = 30


def _too_far(settings: Settings) -> str:
    return f"no street within {settings.network.join_feet:g} ft"


def crash_layer(data: StudyData, assignment: Assignment, settings: Settings) -> gpd.GeoDataFrame:
    """Return every crash with its final status. Raises InputError if none is on a street."""
    crash, segment, share = (assignment.shares[c].to_numpy() for c in assignment.shares)
    if not len(crash) and assignment.on_missing_road.any():
        raise InputError(
            "Every crash is on a road that the street file lacks, or far from all its streets.",
            "Check that the street file has the roads that the crash records name.",
            ", ".join(data.crashes["source"].unique()),
        )
    if not len(crash):
        raise InputError(
            f"None of the crashes lies within {settings.network.join_feet:g} ft of a street.",
            "Check that both files cover the same place and that their coordinate systems are "
            "right, or raise the join distance.",
            ", ".join(data.crashes["source"].unique()),
        )
    main = best_rows(crash, -share.round(9), segment)
    segment_id = np.full(len(data.crashes), -1)
    segment_id[crash[main]] = segment[main]
    crashes = complete_crashes(data.crashes)
    status = crashes["status"].mask(assignment.on_missing_road, ON_MISSING_ROAD)
    doubt = crashes["doubt"].mask(assignment.on_missing_road, NAMES_MISSING_ROAD)
    doubt = doubt.mask(doubt.isna() & assignment.far_from_its_street, FAR_FROM_ITS_STREET)
    settled = [key for correction in settings.corrections.crashes for key in correction.keys]
    crashes = crashes.assign(
        status=status.mask((status == USED) & (segment_id < 0), _too_far(settings)),
        doubt=doubt.mask(crashes["correction_key"].isin(settled)),
        segment_id=pd.arrays.IntegerArray(segment_id, segment_id < 0),
        intersection_id=pd.arrays.IntegerArray(
            assignment.intersection, assignment.intersection < 0
        ),
    )
    return as_declared(crashes, LAYERS["crashes"])


def data_cautions(
    crashes: gpd.GeoDataFrame, network: Network, settings: Settings, priced: list[Severity]
) -> list[Caution]:
    """Return what a reader should know before trusting the numbers.

    `priced` is the severities that the estimates cover.
    """
    used = crashes.loc[crashes["status"] == USED, ["mode", "severity"]]
    cautions = list(network.cautions)
    far = crashes.loc[crashes["status"] == _too_far(settings), "severity"]
    if len(far) > SERIOUS_LOSS * (len(far) + len(used)) or (far == "K").any():
        share = len(far) / (len(far) + len(used))
        cautions.append(
            Caution.of(
                "no_street_near",
                level_of_loss(share),
                "{crashes:crash} ({share:%}), {fatal} of them fatal, had {reason} and count "
                "nowhere."
                "[ Check that the street file has every street, or raise the join distance.]",
                crashes=len(far),
                share=share,
                fatal=(far == "K").sum(),
                reason=Own(_too_far(settings)),
            )
        )
    by_mode = used["mode"].value_counts()
    for mode in MODES:
        if mode not in by_mode:
            cautions.append(
                serious(
                    "mode_absent",
                    "The study has no {crashes}, so their risk shows as zero. "
                    "That is a gap in the record, not proof that the streets are safe.",
                    crashes=Own(MODE_CRASHES[mode]),
                )
            )
        elif by_mode[mode] < FEW_CRASHES:
            crashes_of_mode = count(by_mode[mode], MODE_CRASHES[mode][:-2], MODE_CRASHES[mode])
            cautions.append(
                notable(
                    "few_of_a_mode",
                    "With only {crashes}, their ranking leans on street type and on any "
                    "other modes' crashes, and their cost is very uncertain.",
                    crashes=Own(crashes_of_mode),
                )
            )
    present = set(used["severity"].unique())
    absent = [f"{SEVERITY_LABELS[s].lower()} ({s})" for s in SEVERITIES if s not in priced]
    if absent:
        cautions.append(
            notable(
                "severity_absent",
                "No crash has the severity {levels}. Expected crashes and costs leave such "
                "crashes out, and so may be too low.",
                levels=Own(listing(absent).replace(" and ", " or ")),
            )
        )
    weights = settings.windows.weights
    if not any(getattr(weights, severity) for severity in present):
        cautions.append(
            notable(
                "no_window_score",
                "Every window score is zero: no crash has a severity that has a weight.",
            )
        )
    if (network.segments["functional_class"] == "Unknown").any():
        cautions.append(
            routine(
                "prior_of_unknown_class",
                "The network model gives streets of unknown class a local road's prior.",
            )
        )
    return cautions
