"""The contact index of Rüdiger et al. (2021), and how far it runs ahead of R."""

from covdash.models.contact_index.estimate import fit
from covdash.models.contact_index.spec import ContactIndexSpec
from covdash.models.model import Model

MODEL = Model(ContactIndexSpec, fit, version=3)

__all__ = ["MODEL", "ContactIndexSpec", "fit"]
