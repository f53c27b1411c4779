"""Checks of options that several specs have."""

from collections.abc import Sequence

from covdash.data.dataset import Dataset
from covdash.errors import InputError
from covdash.i18n import Message

EFFECTS = ("period", "week")


def check_range(flag: str, value: float | None, lowest: float, highest: float) -> None:
    """None, which asks for the default, passes."""
    if value is not None and not lowest <= value <= highest:
        raise InputError(
            "{flag} must lie between {lowest} and {highest}, not {value}.",
            flag=flag,
            lowest=lowest,
            highest=highest,
            value=value,
        )


def check_effects(effects: str) -> None:
    if effects not in EFFECTS:
        raise InputError("Effects are per 'period' or per 'week', not per '{name}'.", name=effects)


def check_districts(
    dataset: Dataset, selection: Sequence[str], model: Message, fewest: int
) -> None:
    """``model`` is the subject of the error's sentence."""
    count = len(dataset.regions.members(selection, "district"))
    if count >= fewest:
        return
    values = {"model": model, "fewest": fewest, "count": count}
    if selection:
        raise InputError(
            "{model} compares districts and needs at least {fewest}; the selection has {count}. "
            "Select more, or estimate on the whole country.",
            **values,
        )
    raise InputError(
        "{model} compares districts and needs at least {fewest}; this dataset has {count}.",
        **values,
    )
