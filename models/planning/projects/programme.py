"""A funded programme: the best set of projects, with each crash counted once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...schema.errors import InputError
from ...schema.formatting import count, dollars, listing, percent
from .appraisal import SEVERE, Appraisal, widest
from .budget import Candidates, Choice, choose, value_curve
from .cells import Cells, Range
from .equity import ZoneGroups
from .overlaps import clashes, overlap_terms, years_avoided
from .plan import Budget

_FEW_CANDIDATES, _FINE_STEPS, _COARSE_STEPS = 30, 50, 14


@dataclass(frozen=True, eq=False)
class Programme:
    """`eligible` are the complete projects that may be funded, in the order of `candidates`."""

    cells: Cells
    budget: Budget
    eligible: list[Appraisal]
    candidates: Candidates
    choice: Choice
    notices: list[str]

    @cached_property
    def funded(self) -> list[Appraisal]:
        """Best benefit-cost ratio first."""
        chosen = [self.eligible[position] for position in np.flatnonzero(self.choice.funded)]
        return sorted(chosen, key=lambda appraisal: -appraisal.ratio)

    @property
    def present_cost(self) -> float:
        return sum(appraisal.present_cost for appraisal in self.funded)

    @property
    def present_benefit(self) -> float:
        return self.choice.value + self.present_cost

    @property
    def rests_on_best_cases(self) -> bool:
        return any(appraisal.best_cases for appraisal in self.funded)

    @property
    def overlap(self) -> float:
        """The benefit that would be counted twice by adding the funded projects up."""
        overlap = sum(appraisal.present_benefit for appraisal in self.funded) - self.present_benefit
        return overlap if abs(overlap) >= 0.5 else 0.0

    @property
    def reserved_dollars(self) -> float:
        reserved = self.candidates.reserved
        return 0.0 if reserved is None else float(reserved[self.choice.funded].sum())

    @cached_property
    def benefit(self) -> Range:
        return self._total(discounted=True)

    @cached_property
    def severe_avoided(self) -> Range:
        """Fatal and serious crashes avoided over the projects' lives."""
        return self._total(discounted=False)

    @property
    def ratio(self) -> Range:
        return self.benefit.per(self.present_cost)

    @cached_property
    def curve(self) -> tuple[np.ndarray, np.ndarray]:
        """The budgets at which the greatest net present value steps up, and the value at each."""
        budget, cost = self.budget.dollars or 0.0, self.candidates.cost
        # With very many candidates, the part of the curve near the budget matters most.
        most = max(min(cost.sum(), max(4 * budget, 2 * cost.max(initial=0))), budget)
        steps = _FINE_STEPS if len(cost) <= _FEW_CANDIDATES else _COARSE_STEPS
        points = value_curve(self.candidates, most, steps=steps)
        points.append((self.choice.cost, self.choice.value))
        budgets, values = np.array([*sorted(set(points)), (most, -np.inf)]).T
        # What a smaller budget can buy, a larger one can too.
        return budgets, np.maximum.accumulate(values)

    def _total(self, *, discounted: bool) -> Range:
        if not self.funded:
            return Range(0.0, 0.0, 0.0)
        cells = np.unique(np.concatenate([appraisal.cells for appraisal in self.funded]))
        worth = self.funded[0].prices if discounted else SEVERE
        return widest(
            lambda case: self.cells.total(
                "streets", cells, worth * years_avoided(self.funded, cells, case, discounted)
            )
        )


def fund(
    cells: Cells, appraisals: Sequence[Appraisal], budget: Budget, groups: ZoneGroups | None = None
) -> Programme:
    """Return the programme of greatest net present value whose construction fits the budget."""
    if budget.dollars is None:
        raise InputError("There is no budget.", "Enter one.")
    for appraisal in appraisals:
        if appraisal.missing and appraisal.project.funding == "in":
            cause = f"{appraisal.project.name} must be funded, but is not complete."
            raise InputError(cause, f"It needs {listing(appraisal.missing)}.")
    allowed = [appraisal for appraisal in appraisals if appraisal.project.funding != "out"]
    eligible = [appraisal for appraisal in allowed if not appraisal.missing]
    cost = np.array([appraisal.project.construction_cost for appraisal in eligible], dtype=float)
    forced = [i for i, appraisal in enumerate(eligible) if appraisal.project.funding == "in"]
    exclusive = alternatives(eligible)
    for group in exclusive:
        if len(clash := [eligible[i].project.name for i in group if i in forced]) > 1:
            cause = f"{listing(clash)} are alternatives, but each must be funded."
            raise InputError(
                cause, "Let the budget decide, or put their treatments in one project."
            )
    reserved = None
    if budget.reserved_share:
        if groups is None or not budget.reserved_groups:
            raise InputError(
                "A share is reserved, but for no zones.", "Choose them, or set it to 0."
            )
        chosen = groups.positions(budget.reserved_groups)
        reserved = cost * site_shares(eligible, groups)[:, chosen].sum(axis=1)
    candidates = Candidates(
        cost=cost,
        value=np.array([appraisal.net_value for appraisal in eligible]),
        forced_in=forced,
        exclusive=exclusive,
        overlaps=dict(overlap_terms(eligible, exclusive)),
        reserved=reserved,
        reserved_share=budget.reserved_share,
    )
    choice = choose(candidates, budget.dollars)
    notices = _notices(eligible, len(allowed) - len(eligible), budget, choice)
    return Programme(cells, budget, eligible, candidates, choice, notices)


def alternatives(appraisals: Sequence[Appraisal]) -> list[list[int]]:
    """Return the sets of projects that share a group or the very same site, or cannot coexist."""
    sets: dict[object, list[int]] = defaultdict(list)
    for position, appraisal in enumerate(appraisals):
        if len(appraisal.ids):
            sets[appraisal.kind, appraisal.ids.tobytes()].append(position)
        if appraisal.project.group:
            sets[appraisal.project.group.casefold()].append(position)
    return [members for members in sets.values() if len(members) > 1] + clashes(appraisals)


def site_shares(appraisals: Sequence[Appraisal], groups: ZoneGroups) -> np.ndarray:
    """Return each project's share in each group of zones, by miles or by intersections."""
    shares = np.zeros((len(appraisals), len(groups.labels)))
    for kind, layer in (("streets", "segments"), ("intersections", "intersections")):
        which = [i for i, appraisal in enumerate(appraisals) if appraisal.kind == kind]
        if which:
            ids = np.concatenate([appraisals[i].ids for i in which])
            owner = np.repeat(which, [len(appraisals[i].ids) for i in which])
            places = getattr(appraisals[0].results.fit, layer).frame().iloc[ids]
            weight = places["miles"].to_numpy() if kind == "streets" else np.ones(len(ids))
            inside = groups.shares(places.geometry.to_numpy()).toarray()
            np.add.at(shares, owner, inside * (weight / np.bincount(owner, weight)[owner])[:, None])
    return shares


def _names(appraisals: Sequence[Appraisal]) -> str:
    names = [appraisal.project.name for appraisal in appraisals]
    return listing(names if len(names) <= 3 else [*names[:2], f"{len(names) - 2} more"])


def _notices(
    eligible: Sequence[Appraisal], incomplete: int, budget: Budget, choice: Choice
) -> list[str]:
    notices = []
    if incomplete:
        notices.append(f"Left out until complete: {count(incomplete, 'project')}.")
    if choice.gap:
        notices.append(
            f"The search ran out of time. A programme up to {choice.gap:.2%} better may exist."
        )
    funded = [a for a, on in zip(eligible, choice.funded, strict=True) if on]
    passed_over = [a for a in eligible if a not in funded]
    if losers := [a for a in funded if a.ratio < 1]:
        notices.append(f"Funded, but with more cost than benefit: {_names(losers)}.")
    if losers := [a for a in passed_over if a.ratio < 1]:
        notices.append(
            f"Not funded, having more cost than benefit: {_names(losers)}. To insist, choose"
            " “Always fund”."
        )
    if hopeful := [a for a in funded if a.best_cases]:
        notices.append(
            f"Funded on factors that their source gives as a best case: {_names(hopeful)}."
            " Expect less."
        )
    if unpriced := [a for a in funded if a.has_placeholder_cost]:
        notices.append(f"Funded at a placeholder cost: {_names(unpriced)}. Get estimates.")
    left = (budget.dollars or 0) - choice.cost
    affordable = any(
        a.net_value > 0 and (a.project.construction_cost or 0) <= left for a in passed_over
    )
    if budget.reserved_share and affordable:
        notices.append(
            f"{dollars(left)} is unspent. The reserved zones must get"
            f" {percent(budget.reserved_share)} of spending, so more projects there may release it."
        )
    return notices
