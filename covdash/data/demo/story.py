"""What happens in 2020: the measures, the contacts they leave, and where infections come from."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from covdash.data.demo.country import Country, state_id
from covdash.i18n import Message

DAYS = pd.date_range("2020-02-10", "2020-11-29", name="date")
FIELD_LENGTH_KM = 30.0

# R before any measure, and after each.
FIRST_R = 3.0
NATIONAL = (
    (date(2020, 3, 13), Message("Schools and shops close"), 1.3),
    (date(2020, 3, 24), Message("Stay-at-home order"), 0.52),
    (date(2020, 5, 4), Message("Shops and schools reopen"), 0.85),
    (date(2020, 6, 29), Message("Holiday travel resumes"), 1.12),
    (date(2020, 9, 7), Message("Offices and universities return"), 1.42),
    (date(2020, 10, 28), Message("Partial lockdown"), 0.84),
)
# With no measure, contacts rise in the last week. The phones show it, and the cases do not yet.
LATE_RISE, LATE_RISE_FACTOR = date(2020, 11, 23), 1.3
_SPRING_END = date(2020, 6, 1)
# Announced, but without an effect of their own: an officer can try them as NPI dates.
_WITHOUT_EFFECT = (
    (date(2020, 3, 6), Message("Large events banned")),
    (date(2020, 4, 14), Message("Masks on public transport")),
    (date(2020, 8, 10), Message("Tests for travellers")),
    (date(2020, 10, 12), Message("Bars close early")),
)
OUTBREAK_START, OUTBREAK_DAYS, OUTBREAK_EXPOSED = date(2020, 6, 5), 8, 640
_LOCAL_LOCKDOWN = (date(2020, 6, 15), date(2020, 7, 13))
_STATE_CURFEW = date(2020, 10, 14)


@dataclass(frozen=True)
class Story:
    """Arrays are days x districts. Districts are given by their position."""

    contact_level: np.ndarray  # by day, for the nation; 1 before the epidemic
    local_level: np.ndarray  # R / FIRST_R
    imported: np.ndarray  # expected exposures that no resident caused
    measures: pd.DataFrame
    showcase: int
    first_cluster: int
    outbreak: int


def during(first: date, last: date | None = None) -> np.ndarray:
    """Which days lie from ``first`` to the day before ``last``."""
    days = DAYS.date
    return (days >= first) & (days < (last or date.max))


def write_story(rng: np.random.Generator, country: Country) -> Story:
    showcase = country.nearest(120, -215, city=True)
    first_cluster = country.nearest(40, -270, city=False)
    outbreak = country.nearest(-70, 170, city=False)
    curfew_state = int(country.state[country.nearest(-104, 104, city=True)])

    period = sum(during(day).astype(int) for day, _, _ in NATIONAL)
    contact_level = np.array([FIRST_R, *(r for _, _, r in NATIONAL)])[period] / FIRST_R
    contact_level[during(LATE_RISE)] *= LATE_RISE_FACTOR
    local = contact_level[:, None] * np.exp(_regional_differences(rng, country, np.array(period)))
    local[during(*_LOCAL_LOCKDOWN), outbreak] *= 0.4
    local[np.ix_(during(_STATE_CURFEW, NATIONAL[-1][0]), country.state == curfew_state)] *= 0.8

    rows: list[tuple[date, Message, str | None, str]]
    rows = [(day, name, None, "default") for day, name, _ in NATIONAL]
    rows += [(day, name, None, "paper") for day, name, _ in NATIONAL if day < _SPRING_END]
    rows += [(day, name, None, "calendar") for day, name in _WITHOUT_EFFECT]
    rows += [
        (_LOCAL_LOCKDOWN[0], Message("Local lockdown"), country.ids[outbreak], "default"),
        (_LOCAL_LOCKDOWN[1], Message("Local lockdown ends"), country.ids[outbreak], "default"),
        (_STATE_CURFEW, Message("Night curfew"), state_id(curfew_state), "default"),
    ]
    measures = pd.DataFrame(
        [(pd.Timestamp(day), name.template, region, group) for day, name, region, group in rows],
        columns=["date", "name", "region", "group"],
    ).astype({"date": DAYS.dtype, "region": "str"})
    imported = _imported(rng, country, first_cluster, outbreak)
    return Story(contact_level, local, imported, measures, showcase, first_cluster, outbreak)


def _regional_differences(
    rng: np.random.Generator, country: Country, period: np.ndarray
) -> np.ndarray:
    """The log of each district's contacts against the nation's: per period, and drifting."""
    by_period = 0.065 * country.field(rng, FIELD_LENGTH_KM, period.max() + 1)
    drift = country.field(rng, FIELD_LENGTH_KM, len(DAYS))
    memory = np.exp(-1 / 10)
    for day in range(1, len(DAYS)):
        drift[day] = memory * drift[day - 1] + np.sqrt(1 - memory**2) * drift[day]
    return by_period[period] + 0.07 * drift + 0.04 * (country.city - country.city.mean())


def _imported(
    rng: np.random.Generator, country: Country, first_cluster: int, outbreak: int
) -> np.ndarray:
    """Winter travellers (mostly in the south), a festival, summer travellers and a meat plant."""
    everywhere = country.population / country.population.sum()
    south = np.exp(-country.centres_km[:, 1] / 330 + 0.45 * country.field(rng, FIELD_LENGTH_KM, 1))
    winter = everywhere * south[0] / (everywhere @ south[0])
    rising = 2.0 * np.exp(0.13 * np.arange(len(DAYS)).clip(max=30))
    imported = np.outer(rising * during(DAYS[0].date(), NATIONAL[0][0]), winter)
    imported += np.outer(6 + 18 * during(NATIONAL[3][0], NATIONAL[4][0]), everywhere)
    imported[during(date(2020, 2, 22), date(2020, 2, 24)), first_cluster] += 8
    first = DAYS.get_loc(pd.Timestamp(OUTBREAK_START))
    imported[first : first + OUTBREAK_DAYS, outbreak] += OUTBREAK_EXPOSED / OUTBREAK_DAYS
    return imported
