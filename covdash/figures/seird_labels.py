"""Plain names for the SEIRD model's terms and flags."""

from typing import Any

import pandas as pd

from covdash.i18n import Message, tr
from covdash.models.seird import flags

_FLAGS = {
    flags.NO_CASES: Message("No cases"),
    flags.FEW_CASES: Message("Too few cases"),
    flags.TOO_RECENT: Message("Too early to tell"),
    flags.NOT_CONVERGED: Message("No stable answer"),
    flags.POOR_FIT: Message("No steady trend"),
}
_TERMS = {
    "R": Message("R"),
    "R_effective": Message("R with immunity"),
    "beta": Message("contact rate β"),
    "alpha": Message("onset rate α"),
    "gamma": Message("recovery rate γ"),
    "kappa": Message("unnoticed recovery κ"),
    "mu": Message("death rate μ"),
    "eta": Message("import rate η"),
    "seed": Message("cases at the start"),
    "dispersion": Message("shape of the scatter"),
    "outbreak_cases": Message("cases of the outbreak"),
    "imported_share": Message("share imported"),
}


def flag_label(flag: str) -> str:
    return str(_FLAGS.get(flag, ""))


def term_label(term: str, period: Any = None, periods: pd.DataFrame | None = None) -> str:
    """A term's name, with the first day of its period if it has one."""
    if periods is None or pd.isna(period):
        return str(_TERMS[term])
    return tr("{term} from {day:short}", term=_TERMS[term], day=periods["start"].iloc[period - 1])
