"""Running the model on from cached fits, for many regions and posterior draws at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Literal, Self

import numpy as np

from covdash.models.result import Result

# What ``Ensemble.of`` reads of a result, for a batch's ``keep``.
TABLES = ("_draws", "_days")


@dataclass(frozen=True)
class Ensemble:
    """Draws of several fits on the same days. Every array ends in the axes regions x draws."""

    alpha: np.ndarray
    gamma: np.ndarray
    kappa: np.ndarray
    mu: np.ndarray
    eta: np.ndarray
    beta: np.ndarray  # the contact rate on `day`: at the end, that of the last period with data
    state: np.ndarray  # S, E, I and N on the morning of `day`
    day: date

    @classmethod
    def of(
        cls, fits: Sequence[Result], draws: int = 200, at: Literal["start", "end"] = "end"
    ) -> Self:
        """The state after the last day fitted, or on the first, to replay the window."""
        tables = [fit["_draws"] for fit in fits]
        rows = np.linspace(0, len(tables[0]) - 1, min(draws, len(tables[0]))).astype(int)
        edge = -1 if at == "end" else 0
        names = ["alpha", "gamma", "kappa", "mu", "eta", *(f"{name}_{at}" for name in "SEIN")]
        picked = []
        for fit, table in zip(fits, tables, strict=True):
            columns = [*names, f"beta_{fit['_days']['period'].iloc[edge]}"]
            picked.append(table.to_numpy()[rows][:, table.columns.get_indexer(columns)].T)
        alpha, gamma, kappa, mu, eta, *state, beta = np.stack(picked, axis=1)
        day = fits[0]["_days"]["date"].iloc[edge].date() + timedelta(at == "end")
        return cls(alpha, gamma, kappa, mu, eta, beta, np.array(state), day)

    def step(self, state: np.ndarray, beta: np.ndarray, forcing: Any = 0.0) -> np.ndarray:
        """The state one day later, by RK4 on the equations of ``dynamics``."""
        leave_e, leave_i = self.alpha + self.kappa, self.gamma + self.mu

        def slope(at: np.ndarray) -> np.ndarray:
            s, e, i, n = at
            exposures = (beta * i + forcing) * s / n
            return np.array(
                [-exposures, exposures - leave_e * e, self.alpha * e - leave_i * i, -self.mu * i]
            )

        substeps = int(np.ceil((leave_e + leave_i).max() / 0.6))
        h = 1 / substeps
        for _ in range(substeps):
            k1 = slope(state)
            k2 = slope(state + h / 2 * k1)
            k3 = slope(state + h / 2 * k2)
            state = state + h / 6 * (k1 + 2 * (k2 + k3) + slope(state + h * k3))
        return state


def project(
    ensemble: Ensemble, days: int, contacts: np.ndarray | None = None, coupling: Any = None
) -> np.ndarray:
    """Expected cases as days x regions x draws, from ``ensemble.day`` on.

    ``contacts`` multiplies beta, and the imports with it; it is days x regions, with or without a
    last axis of draws. ``coupling`` is a row-standardised matrix over the regions. Fits that
    included neighbours need it, since their beta leaves the imported infections out.
    """
    state, cases = ensemble.state, np.empty((days, *ensemble.beta.shape))
    for day in range(days):
        cases[day] = ensemble.alpha * state[1]
        factor = 1.0 if contacts is None else contacts[day].reshape(len(ensemble.beta), -1)
        imports = 0.0
        if coupling is not None:
            imports = ensemble.eta * state[3] * (coupling @ (cases[day] / state[3]))
        state = ensemble.step(state, factor * ensemble.beta, factor * imports)
    return cases
