"""The country cut into patches, each with one SEIRD fit, and the links between them.

With ``all``, a patch is one of the finest regions. Otherwise, regions that play the same part in
the question are pooled: the selection, its closest neighbours, and what remains of each state.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from covdash.data.dataset import Dataset
from covdash.errors import InputError
from covdash.models.scenario.spec import ScenarioSpec
from covdash.models.seird import SeirdSpec
from covdash.spatial import weights

# The closest neighbours are those that make up this share of the selection's links, or this many.
_RING_SHARE, _RING_MOST = 0.7, 12


@dataclass(frozen=True)
class Patches:
    # By finest region: the number of its patch, or -1 if that has no cases or no population.
    of_region: pd.Series
    # By patch: the regions that its fit is asked for.
    selections: list[tuple[str, ...]]

    def inside(self, members: pd.Index | list[str]) -> np.ndarray:
        """Which patches lie among some finest regions. No area of the spec cuts through one."""
        return np.isin(np.arange(len(self.selections)), self.of_region[members])


def people_of(dataset: Dataset) -> pd.Series:
    """By finest region, and zero where unknown."""
    return dataset.population().reindex(dataset.regions.ids()).fillna(0)


def divide(dataset: Dataset, spec: ScenarioSpec) -> Patches:
    ids, window = dataset.regions.ids(), spec.country.fitted_window(dataset)
    known = people_of(dataset).to_numpy() > 0
    labels = np.arange(len(ids)) if spec.all else _roles(dataset, spec)
    cases = dataset.counts(None, window.start, window.end).to_numpy().sum(axis=0) * known
    fitted = known & (np.bincount(labels, cases)[labels] > 0)
    if not fitted.any():
        raise InputError(
            "No region with a known population has cases from {start} to {end}. Choose a longer "
            "window.",
            start=window.start,
            end=window.end,
        )
    numbers = np.full(len(ids), -1)
    numbers[fitted] = pd.factorize(labels[fitted])[0]
    if spec.all:
        return Patches(pd.Series(numbers, ids), [(id_,) for id_ in ids[fitted]])
    groups = (ids[numbers == number] for number in range(numbers.max() + 1))
    return Patches(pd.Series(numbers, ids), [_named(dataset, spec, group) for group in groups])


def fit_specs(dataset: Dataset, spec: ScenarioSpec) -> list[SeirdSpec]:
    """The fits that a scenario builds on. They do not depend on what it does, or when."""
    selections = divide(dataset, spec).selections
    if spec.all:
        return [spec.country]
    return [replace(spec.country, regions=selection, all=False) for selection in selections]


def coupling(dataset: Dataset, spec: ScenarioSpec, patches: Patches) -> sparse.csr_array:
    """``[a, b]`` is the share of patch a's contacts that are with another patch b."""
    numbers, people = patches.of_region.to_numpy(), people_of(dataset).to_numpy()
    rows = np.flatnonzero(numbers >= 0)
    shape = (len(numbers), len(patches.selections))
    member = sparse.csr_array((np.ones(len(rows)), (rows, numbers[rows])), shape)
    share = sparse.diags_array(1 / (member.T @ people)) @ member.T @ sparse.diags_array(people)
    between = share @ _links(dataset, spec) @ member
    between = between - sparse.diags_array(between.diagonal())
    return sparse.csr_array(between * (spec.mixing_percent / 100))


def _links(dataset: Dataset, spec: ScenarioSpec) -> sparse.csr_array:
    """The mean of the chosen matrices. A region that is an island in one follows the other."""
    size, level = len(dataset.regions.ids()), dataset.regions.finest
    total = sparse.csr_array((size, size))
    for name in (spec.weights, spec.commuting):
        if name and name != weights.NONE:
            total = total + weights.build(dataset, name, level).matrix
    return weights.Weights(dataset.regions.ids(), total).matrix


def _roles(dataset: Dataset, spec: ScenarioSpec) -> np.ndarray:
    """A label for each finest region, shared by those that can be pooled."""
    regions, ids = dataset.regions, dataset.regions.ids()
    selected = ids.isin(regions.members(spec.regions))
    pull = (people_of(dataset).to_numpy() * selected) @ _links(dataset, spec) * ~selected
    closest = np.argsort(-pull, kind="stable")[:_RING_MOST]
    needed = pull[closest].cumsum() - pull[closest] < _RING_SHARE * pull.sum()
    marks = [selected, ids.isin(ids[closest[needed]])]
    marks += [ids.isin(spec.affected(dataset, plan)) for plan in spec.plans]
    # A fit sees a local measure only if it holds in the whole patch.
    local = (m.region for m in spec.local_npi if m.date == spec.earlier and m.region)
    marks += [ids.isin(regions.members([region])) for region in local]
    if "state" in regions.levels:
        marks.append(pd.factorize(regions.parents("state").reindex(ids))[0])
    return np.unique(np.array(marks, int), axis=1, return_inverse=True)[1].ravel()


def _named(dataset: Dataset, spec: ScenarioSpec, members: pd.Index) -> tuple[str, ...]:
    """A patch as the Measures page would ask for it, so that the two share their fits."""
    regions = dataset.regions
    for selection in (spec.regions, *((id_,) for id_ in regions.lineage(members[0]))):
        if regions.members(selection).equals(members):
            return selection
    return tuple(members)
