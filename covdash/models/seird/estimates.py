"""The tables about parameters: the periods, the estimates, and the change at each NPI."""

import numpy as np
import pandas as pd

from covdash.models.seird import flags
from covdash.models.seird import layout as at
from covdash.models.seird.chains import Solution
from covdash.models.seird.convergence import MAX_RHAT, MIN_ESS, rhat_and_ess
from covdash.models.seird.layout import Problem
from covdash.models.seird.observations import Observations
from covdash.models.seird.problem import RATES
from covdash.models.seird.sampler import reproduction
from covdash.models.seird.spec import SeirdSpec

_LEVELS = (0.5, 0.025, 0.975)


def period_table(
    seen: Observations, spec: SeirdSpec, problem: Problem, misplaced: np.ndarray
) -> pd.DataFrame:
    """The NPI periods, the day from which each acts, and how much the data say about it."""
    table, count = spec.periods.table(), len(seen.window)
    table["acts_from"] = pd.to_datetime([spec.start, *spec.change_points])
    table["days"] = np.bincount(problem.period, minlength=count)
    table["cases"] = np.bincount(problem.period, seen.daily_cases, count).round().astype(int)
    last = table["days"].cumsum().to_numpy()
    total = np.append(0, seen.daily_cases.cumsum())
    informing = total[last] - total[np.maximum(last - table["days"].to_numpy() - 7, 0)]
    recent = table["acts_from"] > pd.Timestamp(flags.last_judged(seen.window.end, seen.step_days))
    table["misplaced"] = misplaced
    missed = (table["days"] >= flags.MISFIT_DAYS) & (misplaced > flags.MAX_MISPLACED)
    table["flag"] = np.select(
        [recent, informing < flags.MIN_CASES, missed],
        [flags.TOO_RECENT, flags.FEW_CASES, flags.POOR_FIT],
        "",
    )
    return table


def susceptible_share(solution: Solution, problem: Problem) -> np.ndarray:
    """The mean of S / N over each period, as periods x draws; the last one known for later ones."""
    share = solution.states[:, 0] / solution.states[:, 3]
    inside = [share[:-1][problem.period == j] for j in range(len(problem.depleted))]
    return np.array([days.mean(axis=0) if len(days) else share[-1] for days in inside])


def estimate_table(
    values: np.ndarray, solution: Solution, problem: Problem, periods: pd.DataFrame
) -> pd.DataFrame:
    """Medians and 95% intervals. ``values`` has all draws, ``solution`` a thinned set."""
    count = len(periods)
    numbers = list(range(1, count + 1))
    sampled: list[tuple[str, int | None, np.ndarray]]
    sampled = [("R", j, r) for j, r in enumerate(reproduction(values, count).swapaxes(0, 1), 1)]
    sampled += [("beta", j, values[:, at.BETA + j - 1]) for j in numbers]
    sampled += [
        (name, None, values[:, row])
        for name, row in RATES.items()
        if name != "eta" or problem.neighbours.any()
    ]
    sampled.append(("seed", None, values[:, at.SEED]))
    if not problem.poisson:
        sampled.append(("dispersion", None, np.exp(values[:, at.LOG_CASE_SHAPE])))
    for pulse, day in enumerate(problem.pulse_days):
        size = values[:, at.BETA + count + pulse * at.PULSE_ROWS + at.PULSE_SIZE]
        sampled.append(("outbreak_cases", problem.period[day] + 1, size))
    draws = np.stack([row[2] for row in sampled], axis=1)
    rhat, ess = rhat_and_ess(draws)
    summary = [np.vstack([np.quantile(draws, _LEVELS, axis=(0, 2)), rhat, ess]).T]
    terms = [row[:2] for row in sampled]

    effective = reproduction(solution.values, count) * susceptible_share(solution, problem)
    # Thinning shifts the quantiles a little. Correct for that, so that they never exceed R's.
    thinned = np.quantile([effective, reproduction(solution.values, count)], _LEVELS, axis=2)
    summary.append(summary[0][:count].copy())
    summary[1][:, :3] *= (thinned[:, 0] / thinned[:, 1]).T
    terms += [("R_effective", j) for j in numbers]
    if problem.neighbours.any():
        shares = np.quantile(_imported_share(solution, problem), _LEVELS, axis=1)
        summary.append(np.vstack([shares, np.full((2, count + 1), np.nan)]).T)
        terms += [("imported_share", j) for j in (None, *numbers)]

    table = pd.DataFrame(np.vstack(summary), columns=["estimate", "lower", "upper", "rhat", "ess"])
    table.insert(0, "term", [term for term, _ in terms])
    table.insert(1, "period", pd.array([period for _, period in terms], dtype="Int64"))
    table = table.join(periods.set_index("period")[["start", "end", "flag"]], on="period")
    stuck = (table["rhat"] > MAX_RHAT) | ((table["ess"] < MIN_ESS) & table["period"].notna())
    if stuck[:count].any():  # Chains that disagree on one R are not to be trusted on the others.
        stuck |= table["period"].notna()
    table["flag"] = table["flag"].fillna("").mask(stuck, flags.NOT_CONVERGED)
    return table


def change_table(values: np.ndarray, periods: pd.DataFrame) -> pd.DataFrame:
    """The relative change in R at each NPI (-0.6: 60% lower), and the probability of a fall."""
    r = reproduction(values, len(periods)).transpose(1, 0, 2).reshape(len(periods), -1)
    estimate, lower, upper = np.quantile(r[1:] / r[:-1] - 1, _LEVELS, axis=1).reshape(3, -1)
    medians, flag = np.median(r, axis=1), periods["flag"].to_numpy(str)
    return pd.DataFrame(
        {
            "period": periods["period"].to_numpy()[1:],
            "date": periods["start"].to_numpy()[1:],
            "before": medians[:-1],
            "after": medians[1:],
            "estimate": estimate,
            "lower": lower,
            "upper": upper,
            "probability_fell": (r[1:] < r[:-1]).mean(axis=1),
            "flag": np.where(flag[1:] != "", flag[1:], flag[:-1]),
        }
    )


def draw_table(solution: Solution, problem: Problem) -> pd.DataFrame:
    """The thinned draws, with the state on the first day and each outbreak's pulse."""
    values, count = solution.values, len(problem.depleted)
    columns = {name: values[row] for name, row in RATES.items()}
    columns["seed"] = values[at.SEED]
    for j, r in enumerate(reproduction(values, count)):
        columns[f"R_{j + 1}"], columns[f"beta_{j + 1}"] = r, values[at.BETA + j]
    columns.update({f"{name}_start": x for name, x in zip("SEIN", solution.states[0], strict=True)})
    for row, x in enumerate(values[at.BETA + count :]):
        pulse, part = divmod(row, at.PULSE_ROWS)
        columns[f"pulse_{at.PULSE_PARTS[part]}_{pulse + 1}"] = x
    return pd.DataFrame(columns)


def _imported_share(solution: Solution, problem: Problem) -> np.ndarray:
    """The neighbours' share of new exposures: in the whole window, then in each period."""
    imported = solution.values[at.ETA] * problem.neighbours[:, None]
    local = solution.values[at.BETA + problem.period] * solution.states[:-1, 2]
    share = solution.states[:-1, 0] / solution.states[:-1, 3]
    spans = np.vstack([np.ones(len(share)), np.eye(len(problem.depleted))[problem.period].T])
    with np.errstate(invalid="ignore"):
        return (
            spans @ (imported * share) / (spans @ ((local + solution.daily[:, at.FORCING]) * share))
        )
