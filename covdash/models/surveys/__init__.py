"""Contact surveys and mobility against the reproduction number (Tomori et al. 2021)."""

from covdash.models.model import Model
from covdash.models.surveys.estimate import fit
from covdash.models.surveys.spec import SurveysSpec

MODEL = Model(SurveysSpec, fit, version=3)

__all__ = ["MODEL", "SurveysSpec", "fit"]
