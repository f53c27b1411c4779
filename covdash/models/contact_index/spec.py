"""What the contact index is asked."""

import math
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from covdash.data.dataset import Dataset
from covdash.errors import InputError, MissingLayerError
from covdash.models.spec import Spec, option

# Each source of the index with its layer, the preferred one first.
SOURCES = {"devices": "degrees", "series": "contact_index"}
R_KINDS = ("published", "7-day", "week-on-week")


def sources_of(dataset: Dataset) -> list[str]:
    return [source for source, layer in SOURCES.items() if dataset.has(layer)]


def span(dataset: Dataset, source: str) -> tuple[date, date]:
    """The first and the last day of a source."""

    def find() -> tuple[date, date]:
        days = dataset.table(SOURCES[source])["date"]
        return days.min().date(), days.max().date()

    return dataset.prepared(("contact span", source), find)


def choose_source(dataset: Dataset, wanted: str | None) -> str:
    if wanted is not None and wanted not in SOURCES:
        raise InputError("The source of the contact index is devices or series.")
    if not sources_of(dataset):
        raise MissingLayerError(
            "This dataset has no contact data. Add pings, proximity records or a ready contact "
            "index on the Data page."
        ).or_flags("covdash import --pings, --proximity or --contact-index")
    return wanted or sources_of(dataset)[0]


@dataclass(frozen=True, kw_only=True)
class ContactIndexSpec(Spec):
    """The contact index by day, and its lead over R."""

    source: str | None = option(
        None, "--source", "Imported pings or proximity records, or a ready series. Default: "
        "devices, if the dataset has them.", choices=tuple(SOURCES),
    )  # fmt: skip
    r: str | None = option(
        None, "--r", "The R to compare with. Default: the published one for a nation that has "
        "it, else the 7-day R from the cases.", choices=R_KINDS,
    )  # fmt: skip
    population: float | None = option(
        None, "--population", "How many people the devices stand for. Default: all inhabitants.",
        parse=float, metavar="N",
    )  # fmt: skip

    def resolve(self, dataset: Dataset) -> Self:
        """The window may reach beyond the cases, as contact data often do."""
        source = choose_source(dataset, self.source)
        if self.r is not None and self.r not in R_KINDS:
            raise InputError("The R to compare with is published, 7-day or week-on-week.")
        if self.r == "published":
            dataset.require("official_r")
        if self.population is not None and not 1 <= self.population < math.inf:
            raise InputError("The population must be a number of at least 1.")
        start, end = self._window(dataset, source)
        inner = max(start, dataset.first_date), min(end, dataset.last_date)
        if inner[0] <= inner[1]:
            checked = Spec.resolve(replace(self, start=inner[0], end=inner[1]), dataset)
        else:
            checked = Spec.resolve(replace(self, start=None, end=None, npi=()), dataset)
        population = self.population if source == "devices" else None
        return replace(checked, start=start, end=end, source=source, population=population)

    def _window(self, dataset: Dataset, source: str) -> tuple[date, date]:
        """By default, the days that have both contacts and cases, if there are any."""
        first, last = span(dataset, source)
        if (self.start and self.start > last) or (self.end and self.end < first):
            raise InputError(
                "The window holds no contact data, which run from {first} to {last}.",
                first=first,
                last=last,
            )
        start = self.start or max(first, dataset.first_date)
        end = self.end or min(last, dataset.last_date)
        if start > end or start > last or end < first:
            start, end = self.start or first, self.end or last
        if start > end:
            raise InputError(
                "The window starts on {start}, after its end on {end}.", start=start, end=end
            )
        return start, end
