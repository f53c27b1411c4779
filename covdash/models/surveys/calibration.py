"""The paper's three ways to scale an indicator's reductions to those of R, by least squares."""

from dataclasses import dataclass

import numpy as np

from covdash.i18n import Message

SIMPLE, EIGENVALUE, INDEX, R = "survey_simple", "survey_eigenvalue", "contact_index", "r"
MOBILITY = "mobility:"
_LABELS = {
    SIMPLE: Message("Survey, simple"),
    EIGENVALUE: Message("Survey, by age"),
    INDEX: Message("Contact index"),
    R: Message("R"),
    f"{MOBILITY}Own data": Message("Your mobility data"),
    f"{MOBILITY}simulated": Message("Mobility"),
}
# The names of each calibration's factors.
CALIBRATIONS = {
    "none": (),
    "scale": ("scale",),
    "home": ("home", "elsewhere"),
    "attack-rates": ("scale",),
}
# Secondary attack rates in per cent, at home and elsewhere (Thompson et al. 2021).
_ATTACK_RATES = np.array([21.1, 2.23])


def label(indicator: str) -> Message:
    provider = indicator.removeprefix(MOBILITY)
    return _LABELS.get(indicator) or Message("{provider} mobility", provider=provider)


@dataclass(frozen=True)
class Indicator:
    """Reductions from before the epidemic, as draws x waves: overall, and at home if known."""

    overall: np.ndarray
    home: np.ndarray | None = None

    def at(self, waves: np.ndarray) -> "Indicator":
        return Indicator(self.overall[:, waves], None if self.home is None else self.home[:, waves])


@dataclass(frozen=True)
class Calibrated:
    """``factors`` is draws x factors, and ``scaled`` draws x waves.

    ``error`` is by wave. For ``held_out_error``, the factors come from the other waves.
    """

    factors: np.ndarray
    scaled: np.ndarray
    error: np.ndarray
    held_out_error: np.ndarray


def calibrate(indicator: Indicator, target: np.ndarray, calibration: str) -> Calibrated | None:
    """Fit each draw to the same draw of ``target``. None if the indicator cannot be split."""
    if calibration == "none":
        error = indicator.overall[0] - target[0]
        return Calibrated(np.empty((len(target), 0)), indicator.overall, error, error)
    design = _design(indicator, calibration)
    if design is None:
        return None
    across = design.swapaxes(1, 2)
    solver = np.linalg.pinv(across @ design, hermitian=True) @ across
    factors = solver @ target[..., None]
    scaled = (design @ factors)[..., 0]
    error, leverage = scaled[0] - target[0], np.diag(design[0] @ solver[0])
    if leverage.max() > 1 - 1e-9:  # One wave alone decides a factor.
        return None
    return Calibrated(factors[..., 0], scaled, error, error / (1 - leverage))


def _design(indicator: Indicator, calibration: str) -> np.ndarray | None:
    """Draws x waves x factors.

    The paper sets W in each wave so that (home + W elsewhere) / 2 is the overall reduction. So its
    two terms are home / 2, and the rest of the overall reduction.
    """
    if calibration == "scale":
        return indicator.overall[..., None]
    if indicator.home is None or not np.isfinite(indicator.home).all():
        return None
    halves = np.stack([indicator.home / 2, indicator.overall - indicator.home / 2], axis=-1)
    if calibration == "home":
        return halves
    return halves @ (_ATTACK_RATES / _ATTACK_RATES.sum())[:, None]
