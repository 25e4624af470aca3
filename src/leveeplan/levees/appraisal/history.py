"""The water at the buildings through one plan, and what they lose to it."""

from dataclasses import dataclass, replace

import numpy as np

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.appraisal.damage.exposure import Alteration
from leveeplan.levees.appraisal.flowing import FlowLosses, losses_to_flow
from leveeplan.levees.appraisal.leaving import Losses
from leveeplan.levees.appraisal.practice import PracticeAppraisal
from leveeplan.levees.flooding import is_wet


@dataclass(frozen=True, eq=False)
class History:
    """The states that the levees go through on each curve, and the water that each lets in."""

    appraisal: Appraisal
    state: Integers  # [curve, period]
    onset_m: Floats  # [building, state]; infinite where no water of the study reaches it
    tide_onset_m: Floats  # the same for the daily tide, which passes barriers
    flows: tuple[FlowLosses, ...] = ()  # [state], unless the water is still

    def altered(self, alteration: Alteration) -> "History":
        """The same water at buildings that have all been changed so."""
        assert isinstance(self.appraisal, PracticeAppraisal)
        flows = tuple(flow.altered(alteration) for flow in self.flows)
        return replace(self, appraisal=self.appraisal.altered(alteration), flows=flows)

    def at_risk(self) -> Integers:
        """The buildings that may lose anything."""
        reached = self.tide_onset_m.min(axis=1) < self.appraisal.highest_m
        for flow in self.flows:
            reached[flow.buildings] = True
        return np.flatnonzero(reached)

    def is_same_as(self, other: "History") -> Flags:
        """Whether each building is known to lose what it does in another history."""
        if other.appraisal is not self.appraisal or bool(self.flows) != bool(other.flows):
            return np.zeros(len(self.onset_m), dtype=bool)
        ours, theirs = np.unique([self.state.ravel(), other.state.ravel()], axis=1)
        same = self.onset_m[:, ours] == other.onset_m[:, theirs]
        if self.flows:
            for pair, (one, another) in enumerate(zip(ours, theirs, strict=True)):
                same[:, pair] &= self.flows[one].digest == other.flows[another].digest
        return (same & (self.tide_onset_m[:, ours] == other.tide_onset_m[:, theirs])).all(axis=1)

    def losses(self, buildings: Integers) -> Losses:
        """Some buildings' losses, as [building, curve, period]."""
        onset_m, tide_onset_m = self.onset_m[buildings], self.tide_onset_m[buildings]
        if self.flows:
            return losses_to_flow(self.flows, buildings, tide_onset_m, self.state)
        return self.appraisal.losses_in_states(buildings, onset_m, tide_onset_m, self.state)

    def in_floods(self, state: int, levels_m: Floats) -> tuple[Integers, Floats, Floats]:
        """The buildings that storms with those peaks may reach, and their chances and losses by level."""
        if self.flows:
            return self.flows[state].buildings, *self.flows[state].in_floods(levels_m)
        buildings = np.flatnonzero(is_wet(levels_m.max(), self.onset_m[:, state]))
        wet = is_wet(levels_m, self.onset_m[buildings, state, None])
        return buildings, wet.astype(float), self.appraisal.damage_where_usd(buildings, levels_m, wet)

    def annual_damage_usd(self, buildings: Integers, curve: int) -> Floats:
        """Expected surge damage on one curve if owners stay, not discounted, as [building, year]."""
        states = self.state[curve]
        if not self.flows:
            return self.appraisal.annual_damage_usd(buildings, self.onset_m[buildings][:, states], curve)
        by_year = states[self.appraisal.period_of_year]
        by_state = [
            self.flows[one].annual_damage_usd(buildings, curve) * (by_year == one) for one in set(states)
        ]
        return np.sum(by_state, axis=0)

    def under_tide_usd(self, buildings: Integers, curve: int) -> Floats:
        """The worth that is under the tide on one curve, as [building, year]."""
        appraisal = self.appraisal
        onset_m = self.tide_onset_m[buildings][:, self.state[curve, appraisal.period_of_year]]
        return appraisal.worth_usd[buildings, None] * is_wet(appraisal.yearly_tide_m[curve], onset_m)
