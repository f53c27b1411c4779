"""What the diaries say by themselves: means, matrices, and reductions from the baseline."""

import numpy as np
import pandas as pd

from covdash.data.surveys.layout import SETTINGS
from covdash.models.surveys.bootstrap import Draws, interval
from covdash.models.surveys.calibration import EIGENVALUE, SIMPLE, Indicator
from covdash.models.surveys.sample import BASELINE, Sample
from covdash.models.surveys.spec import SurveysSpec


def ratio(values: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """NaN where the reference has no contacts at all."""
    return values / np.where(reference > 0, reference, np.nan)


def by_wave(term: str, waves: pd.Index, draws: np.ndarray) -> pd.DataFrame:
    """Rows for the table ``estimates``."""
    return pd.DataFrame({"term": term, "wave": waves, **interval(draws)})


def _reduction(draws: np.ndarray) -> np.ndarray:
    """Of each wave from the baseline, which comes first."""
    return 1 - ratio(draws[:, 1:], draws[:, :1])


def indicators(sample: Sample, draws: Draws) -> dict[str, Indicator]:
    if BASELINE not in sample.waves.index or len(sample.waves) < 2:
        return {}
    measures = {SIMPLE: (draws.by_setting.sum(axis=2), draws.by_setting[..., 0])}
    if len(sample.groups) > 1:
        measures[EIGENVALUE] = (draws.eigenvalue, draws.home_eigenvalue)
    return {
        name: Indicator(_reduction(overall), _reduction(home) if sample.has_settings else None)
        for name, (overall, home) in measures.items()
    }


def estimates(
    sample: Sample, draws: Draws, spec: SurveysSpec, rng: np.random.Generator
) -> list[pd.DataFrame]:
    """``change`` is from the wave before. ``implied_r`` is R0 times the eigenvalues' ratio."""
    waves, means = sample.waves.index, draws.by_setting.sum(axis=2)
    rows = [
        by_wave("mean_contacts", waves, means),
        by_wave("change", waves[1:], ratio(means[:, 1:], means[:, :-1]) - 1),
    ]
    if len(sample.groups) > 1:
        rows.append(by_wave("eigenvalue", waves, draws.eigenvalue))
        if BASELINE in waves:
            r0 = np.append(spec.r0, rng.normal(spec.r0, spec.r0_sd, spec.draws).clip(min=0))
            implied = r0[:, None] * (1 - _reduction(draws.eigenvalue))
            rows.append(by_wave("implied_r", waves[1:], implied))
    return rows


def tables(sample: Sample, draws: Draws) -> dict[str, pd.DataFrame]:
    waves, found = sample.waves.index, {}
    if sample.has_settings:
        keys = pd.MultiIndex.from_product([waves, SETTINGS], names=["wave", "setting"])
        before = draws.by_setting[:, :1] * (BASELINE in waves)
        less = interval(1 - ratio(draws.by_setting, before))
        columns = {
            **interval(draws.by_setting),
            "reduction": less["estimate"],
            "reduction_lower": less["lower"],
            "reduction_upper": less["upper"],
        }
        found["settings"] = pd.DataFrame(columns, keys).reset_index()
    if len(sample.groups) > 1:
        labels = sample.groups.labels
        keys = pd.MultiIndex.from_product(
            [waves, labels, labels], names=["wave", "age", "contact_age"]
        )
        columns = {"contacts": draws.matrices.ravel()}
        if sample.has_settings:
            columns["at_home"] = draws.home_matrices.ravel()
        found["matrices"] = pd.DataFrame(columns, keys).reset_index()
        shares = sample.population / sample.population.sum()
        found["ages"] = pd.DataFrame({"age": labels, "share": shares})
    return found
