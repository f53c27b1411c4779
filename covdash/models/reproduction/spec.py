"""What the nowcast and R are asked."""

from dataclasses import dataclass, replace
from typing import Self

from covdash.data.dataset import Dataset
from covdash.data.regions import LEVELS
from covdash.errors import InputError
from covdash.models.spec import Spec, option

SERIAL_MEAN_DAYS, SERIAL_SD_DAYS = 4.0, 3.0
SERIAL_MEAN_LIMITS, SERIAL_SD_LIMITS = (1.1, 30.0), (0.1, 20.0)


@dataclass(frozen=True, kw_only=True)
class ReproductionSpec(Spec):
    """Nowcast and R from the cases. The selection is pooled; the window picks the days to show."""

    serial_mean_days: float = option(
        SERIAL_MEAN_DAYS, "--serial-mean", "The serial interval's mean, for the renewal R.",
        parse=float, metavar="DAYS",
    )  # fmt: skip
    serial_sd_days: float = option(
        SERIAL_SD_DAYS, "--serial-sd", "Its standard deviation.", parse=float, metavar="DAYS"
    )
    all_regions: bool = option(False, "--all", "The 7-day R of each region, not of their sum.")
    level: str | None = option(
        None, "--level", "As --all, on this level in place of the finest.", choices=LEVELS
    )

    def resolve(self, dataset: Dataset) -> Self:
        _check_serial_interval(self.serial_mean_days, self.serial_sd_days)
        # NPI dates do not enter the estimate, but bad ones are still the caller's mistake.
        spec = replace(super().resolve(dataset), npi=())
        if not self.all_regions and self.level is None:
            return spec
        level = dataset.regions.check_level(self.level or dataset.regions.finest)
        return replace(
            spec,
            all_regions=True,
            level=level,
            serial_mean_days=SERIAL_MEAN_DAYS,
            serial_sd_days=SERIAL_SD_DAYS,
        )


def _check_serial_interval(mean_days: float, sd_days: float) -> None:
    (shortest, longest), (narrowest, widest) = SERIAL_MEAN_LIMITS, SERIAL_SD_LIMITS
    if not (shortest <= mean_days <= longest and narrowest <= sd_days <= widest):
        raise InputError(
            "The serial interval needs a mean of {shortest} to {longest} days and a standard "
            "deviation of {narrowest} to {widest} days, not {mean} and {sd}.",
            shortest=shortest,
            longest=longest,
            narrowest=narrowest,
            widest=widest,
            mean=mean_days,
            sd=sd_days,
        )
