"""The priors that users can see and change. The paper gives none."""

from collections.abc import Iterable
from dataclasses import dataclass

from covdash.errors import InputError


@dataclass(frozen=True)
class Prior:
    """Uniform between two rates per day, or fixed if equal. For R: a log-normal's 95% range."""

    name: str
    lower: float
    upper: float


DEFAULT_PRIORS = {
    prior.name: prior
    for prior in (
        Prior("R", 0.2, 5.0),
        Prior("alpha", 1 / 7, 1 / 2),
        Prior("gamma", 1 / 14, 1 / 3),
        Prior("kappa", 0.0, 0.2),
        Prior("mu", 0.0, 0.1),
        Prior("eta", 0.0, 1.0),
    )
}

# The least and the most that a prior's limits may be.
ALLOWED = {
    "R": (0.01, 50.0),
    "alpha": (0.01, 2.0),
    "gamma": (0.01, 2.0),
    "kappa": (0.0, 2.0),
    "mu": (0.0, 1.0),
    "eta": (0.0, 10.0),
}


def parse_prior(text: str) -> Prior:
    """Read ``gamma=0.1:0.25``, or ``kappa=0`` for a fixed value."""
    name, _, limits = text.partition("=")
    lower, _, upper = limits.partition(":")
    try:
        return Prior(name.strip(), float(lower), float(upper or lower))
    except ValueError:
        raise InputError(
            "'{text}' is not a prior. Write it like gamma=0.1:0.25.", text=text
        ) from None


def check_priors(priors: Iterable[Prior]) -> tuple[Prior, ...]:
    """Those that differ from the defaults, by name. Of two for one name, the later holds."""
    chosen = {prior.name: _check(prior) for prior in priors}
    return tuple(prior for name, prior in sorted(chosen.items()) if prior != DEFAULT_PRIORS[name])


def _check(prior: Prior) -> Prior:
    if prior.name not in ALLOWED:
        raise InputError(
            "There is no prior for '{name}'. There are priors for {names}.",
            name=prior.name,
            names=list(ALLOWED),
        )
    least, most = ALLOWED[prior.name]
    if not least <= prior.lower <= prior.upper <= most:
        raise InputError(
            "The prior for {name} needs two limits between {least} and {most}, the lower first.",
            name=prior.name,
            least=least,
            most=most,
        )
    if prior.name == "R" and prior.upper < 1.1 * prior.lower:
        raise InputError("The prior for R must leave room: make its range wider.")
    if prior.name == "mu" and prior.upper == 0:
        raise InputError("With mu at 0 nobody can die. To fit cases alone, leave the deaths out.")
    return prior
