"""From people falling ill to the rows of a national case file."""

import numpy as np
import pandas as pd

from covdash.data.demo.country import AGES, NATION_ID, SEXES, Country
from covdash.data.demo.epidemic import PRESYMPTOMATIC_DAYS, Epidemic, delayed
from covdash.data.demo.story import DAYS

REPORT_DELAY_DAYS = 4.5  # the mean from onset to report
# From the model's day to the file's, for cases on average and for deaths exactly.
DELAY_DAYS = round(PRESYMPTOMATIC_DAYS + REPORT_DELAY_DAYS)
WEEKDAY_FACTORS = (0.9, 1.15, 1.25, 1.2, 1.15, 0.8, 0.55)  # from Monday
REPORTING_DISPERSION = 25.0  # offices work in batches: the gamma shape of a day's effort
# The share of a day's reports that is in the next morning's file, one file later, and so on.
ARRIVAL_SHARES = (0.58, 0.29, 0.09, 0.03, 0.01)
ONSET_MISSING = 0.28
AGE_RISK = (0.45, 0.65, 1.3, 1.15, 0.7, 1.1)
MALE_RISK = 0.94
_FATALITY_BY_AGE = (0.0001, 0.0001, 0.0003, 0.003, 0.045, 0.17)
_LONGEST_DELAY = 21


def report_cases(
    rng: np.random.Generator, country: Country, people: np.ndarray, epidemic: Epidemic
) -> tuple[pd.DataFrame, np.ndarray]:
    """The ``cases`` layer, and the nation's count by report date once all reports are in."""
    onset, district, reported = _report_days(rng, country, epidemic.onsets)
    final = np.bincount(reported, minlength=len(DAYS))[: len(DAYS)]
    arrival = reported + rng.choice(len(ARRIVAL_SHARES), len(reported), p=ARRIVAL_SHARES)
    known = arrival < len(DAYS)
    onset, district, reported, arrival = (a[known] for a in (onset, district, reported, arrival))

    missing = ONSET_MISSING * np.linspace(0.7, 1.3, country.state.max() + 1)
    unknown = rng.random(len(onset)) < rng.permutation(missing)[country.state[district]]
    risk = people * np.outer(AGE_RISK, (1, MALE_RISK))
    group = _draw_groups(rng, risk, district)
    cases, row = _rows(country, reported, district, np.where(unknown, -1, onset), group)
    cases["new"] = np.bincount(row, arrival == len(DAYS) - 1).astype(np.int32)

    day, place = _each(delayed(epidemic.deaths, DELAY_DAYS))
    group = _draw_groups(rng, risk * np.outer(_FATALITY_BY_AGE, (1, 1.5)), place)
    deaths, _ = _rows(country, day, place, np.full(len(day), -1), group)
    deaths = deaths.assign(deaths=deaths["cases"], cases=np.int32(0), new=np.int32(0))
    table = pd.concat([cases.assign(deaths=np.int32(0)), deaths])
    return table.sort_values("date", kind="stable", ignore_index=True), final


def published_r(epidemic: Epidemic) -> pd.DataFrame:
    """The layer ``official_r``, from an institute that knows every onset after a week."""
    onsets = pd.Series(epidemic.onsets.sum(axis=1), DAYS)
    four, seven = (onsets.rolling(days).sum() for days in (4, 7))
    columns = {"r7": (seven / seven.shift(4)).shift(-1), "r4": four / four.shift(4)}
    table = pd.DataFrame(columns).round(2).assign(region=NATION_ID, nowcast=onsets.astype(float))
    return table[four.shift(4) >= 100].iloc[:-7].reset_index()


def _each(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The row and the column of every counted person."""
    return np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])


def _report_days(
    rng: np.random.Generator, country: Country, onsets: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each case's day of onset, district and day of report. Some states are slower than others."""
    delays = np.arange(_LONGEST_DELAY + 1)
    pace = rng.permutation(np.linspace(0.85, 1.15, country.state.max() + 1))[country.state]
    chance = (delays + 0.5) ** 1.5 * np.exp(
        -2.5 * delays / (pace[:, None] * REPORT_DELAY_DAYS + 0.5)
    )
    weekday = (DAYS[0].weekday() + np.arange(len(DAYS) + _LONGEST_DELAY)) % 7
    effort = rng.gamma(REPORTING_DISPERSION, size=(len(weekday), len(country)))
    effort *= np.array(WEEKDAY_FACTORS)[weekday, None]

    day, district = np.nonzero(onsets)
    weights = chance[district] * effort[day[:, None] + delays, district[:, None]]
    spread = rng.multinomial(onsets[day, district], weights / weights.sum(axis=1, keepdims=True))
    cell, delay = _each(spread)
    return day[cell], district[cell], day[cell] + delay


def _draw_groups(rng: np.random.Generator, weights: np.ndarray, district: np.ndarray) -> np.ndarray:
    """Each person's age and sex, as a position in their district's flattened ``weights``."""
    flat = weights.reshape(len(weights), -1)
    limits = (flat / flat.sum(axis=1, keepdims=True)).cumsum()
    drawn = np.searchsorted(limits, district + rng.random(len(district)))
    return drawn % flat.shape[1]


def _rows(
    country: Country, day: np.ndarray, district: np.ndarray, onset: np.ndarray, group: np.ndarray
) -> tuple[pd.DataFrame, np.ndarray]:
    """Count the people who are alike, and say in which row each ended up."""
    shape = (len(DAYS), len(country), len(DAYS) + 1, len(AGES) * len(SEXES))
    keys = np.ravel_multi_index((day, district, onset + 1, group), shape)
    kinds, row, counts = np.unique(keys, return_inverse=True, return_counts=True)
    day, district, onset, group = np.unravel_index(kinds, shape)
    table = pd.DataFrame(
        {
            "date": DAYS[day],
            "region": pd.Categorical.from_codes(district, country.ids),
            "cases": counts.astype(np.int32),
            "onset": DAYS[onset - 1].where(onset > 0),
            "age": pd.Categorical.from_codes(group // len(SEXES), AGES),
            "sex": pd.Categorical.from_codes(group % len(SEXES), SEXES),
        }
    )
    return table, row
