"""What the comparison of surveys and mobility is asked."""

from dataclasses import dataclass, replace
from typing import Self

from covdash.data.dataset import Dataset
from covdash.data.surveys.layout import OLDEST
from covdash.errors import InputError, MissingLayerError
from covdash.i18n import Message
from covdash.models.checks import check_range
from covdash.models.spec import Spec, option

MARGINS = {
    "age": Message("age"),
    "sex": Message("sex"),
    "household": Message("household size"),
    "weekday": Message("weekday"),
    "region": Message("region"),
}
R_KINDS = ("published", "7-day", "4-day")
R0, R0_SD = 2.6, 0.54
R0_LIMITS, LAG_LIMITS, DRAW_LIMITS = (1.0, 20.0), (0, 35), (100, 20_000)
_MOST_AGE_GROUPS = 21


def _years(text: str) -> tuple[int, ...]:
    return tuple(int(part) for part in text.split(","))


def _names(text: str) -> tuple[str, ...]:
    return () if text.strip() == "none" else tuple(part.strip() for part in text.split(","))


def has_data(dataset: Dataset) -> bool:
    return any(map(dataset.has, ("survey", "baseline_survey", "mobility")))


@dataclass(frozen=True, kw_only=True)
class SurveysSpec(Spec):
    """Contact surveys and mobility against R. For the whole country; the window picks the waves."""

    age_limits: tuple[int, ...] = option(
        (0, 5, 18, 30, 40, 50, 60, 70), "--ages", "The first year of each age group. Younger "
        "people are left out.", parse=_years, metavar="YEAR,YEAR,...",
    )  # fmt: skip
    weight_by: tuple[str, ...] = option(
        tuple(MARGINS), "--weight-by", "Some of age, sex, household, weekday and region, or "
        "'none'. Default: all that the data allow.", parse=_names, metavar="NAME,NAME,...",
    )  # fmt: skip
    max_contacts: int | None = option(
        None, "--max-contacts", "Count at most so many contacts in one diary.", parse=int,
        metavar="N",
    )  # fmt: skip
    r: str | None = option(
        None, "--r", "The R to compare with. Default: the published 7-day R if there is one, else "
        "that from the cases.", choices=R_KINDS,
    )  # fmt: skip
    lag_days: int | None = option(
        None, "--lag", "Days from a contact to the R that shows it. Default: 7 for an R by onset, "
        "11 for one by report.", parse=int, metavar="DAYS",
    )  # fmt: skip
    r0: float = option(R0, "--r0", "R before any measure.", parse=float, metavar="R")
    r0_sd: float = option(R0_SD, "--r0-sd", "Its standard deviation.", parse=float, metavar="SD")
    draws: int = option(2000, "--draws", "Bootstrap samples.", parse=int, metavar="N")

    def resolve(self, dataset: Dataset) -> Self:
        if not has_data(dataset):
            raise MissingLayerError(
                "This dataset has no contact survey and no mobility data. Add them on the Data "
                "page."
            ).or_flags("covdash import --survey or --mobility")
        if self.r == "published":
            dataset.require("official_r")
        if unknown := [name for name in self.weight_by if name not in MARGINS]:
            raise InputError(
                "A survey cannot be weighted by '{name}'. The choices are {choices}.",
                name=unknown[0],
                choices=list(MARGINS),
            )
        limits = tuple(sorted(set(self.age_limits)))
        if not (0 < len(limits) <= _MOST_AGE_GROUPS and limits[0] >= 0 and limits[-1] <= OLDEST):
            raise InputError(
                "Give 1 to {most} age groups by their first years, from 0 to {oldest}.",
                most=_MOST_AGE_GROUPS,
                oldest=OLDEST,
            )
        check_range("--max-contacts", self.max_contacts, 1, 100_000)
        check_range("--lag", self.lag_days, *LAG_LIMITS)
        check_range("--r0", self.r0, *R0_LIMITS)
        check_range("--r0-sd", self.r0_sd, 0, self.r0)
        check_range("--draws", self.draws, *DRAW_LIMITS)
        weight_by = tuple(name for name in MARGINS if name in self.weight_by)
        return replace(super().resolve(dataset), npi=(), age_limits=limits, weight_by=weight_by)
