"""How cases travel between districts: the spatial error correction model.

After Mitze and Kosfeld (2021), Journal of Geographical Systems, doi:10.1007/s10109-021-00349-3.
"""

from importlib import import_module

from covdash.models.ecm.spec import EcmSpec
from covdash.models.ecm.summary import fit
from covdash.models.model import Model


def _warm() -> None:
    import_module("scipy.optimize")


MODEL = Model(EcmSpec, fit, warm=_warm)

__all__ = ["MODEL", "EcmSpec", "fit"]
