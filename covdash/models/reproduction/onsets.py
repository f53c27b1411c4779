"""Cases by onset of symptoms: known onsets, imputed ones, and those not yet reported.

Of the cases with one onset that are reported within d days, the share reported on day d is the
reverse-time hazard ``g_d``. A day that lies a days back is complete to ``product over d > a of
(1 - g_d)``, and its count is divided by that.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from covdash.data.dataset import Dataset
from covdash.data.regions import positions
from covdash.errors import InputError
from covdash.models.delay import LONGEST_DELAY, check_delays, fit_delay
from covdash.models.reproduction.arrivals import late_reports
from covdash.models.reproduction.windows import quotient

# Hazards come from the latest reports, by weekday, as fewer are made at weekends.
_HAZARD_DAYS = 14
# A region's hazard is pulled towards the country's as if by this many cases.
_SHRINKAGE_CASES = 100
# The series ends where less than this share of the country's onsets is reported.
_MIN_REPORTED = 0.4
# Above this many days times regions, missing onsets get their state's delays, to save memory.
_MAX_DELAY_CELLS = 500_000


@dataclass(frozen=True)
class Onsets:
    """Arrays of days x finest regions. Each of the first three includes the one before."""

    known: np.ndarray
    # With the imputed onsets of the cases in the file.
    in_file: np.ndarray
    # With those of the cases that are reported, and on their way to the file.
    reported: np.ndarray
    # With the cases that are not yet reported. NaN on the last days.
    nowcast: np.ndarray


def has_onsets(dataset: Dataset) -> bool:
    try:
        check_delays(dataset)
    except InputError:
        return False
    return True


def onsets_of(dataset: Dataset) -> Onsets:
    return dataset.prepared("onsets", lambda: _estimate(dataset))


def _estimate(dataset: Dataset) -> Onsets:
    counts, late = dataset.counts().to_numpy(float), late_reports(dataset)
    # Days whose completeness cannot be measured count as not yet reported at all.
    days = int(np.isfinite(late.completeness).sum())
    cell, delay, cases = _known_delays(dataset, days)
    with_onset = np.bincount(cell, cases, counts.size).reshape(counts.shape)
    without_onset = (counts - with_onset).clip(min=0)[:days]

    known, in_file, reported = np.zeros((3, *counts.shape))
    share_reported = np.ones_like(counts)
    for lag, chance in enumerate(_delay_chances(dataset, days)):
        rows = delay == lag
        dated = np.bincount(cell[rows], cases[rows], counts.size).reshape(counts.shape)[:days]
        seen = dated.clip(min=0) + without_onset * chance
        complete = seen + late.missing[:days] * chance
        for total, by_report in ((known, dated), (in_file, seen), (reported, complete)):
            total[: max(0, days - lag)] += by_report[lag:]
        if lag:
            hazard = _hazard_by_weekday(complete, reported, lag)
            waiting = np.arange(max(0, days - lag), days)
            share_reported[waiting] *= 1 - hazard[(waiting + lag) % 7]

    nowcast = quotient(reported, share_reported, 0)
    national = share_reported @ quotient(counts.sum(axis=0), counts.sum(), 0)
    too_early = np.flatnonzero(national[:days] < _MIN_REPORTED)
    nowcast[too_early[0] if len(too_early) else days :] = np.nan
    return Onsets(known.clip(min=0), in_file, reported, nowcast)


def _hazard_by_weekday(by_report: np.ndarray, so_far: np.ndarray, lag: int) -> np.ndarray:
    """7 x regions, by the report day's position modulo 7. ``so_far`` is by onset, up to ``lag``."""
    recent = np.arange(max(lag, len(by_report) - _HAZARD_DAYS), len(by_report))
    weekdays = recent % 7 == np.arange(7)[:, None]
    events, at_risk = weekdays @ by_report[recent], weekdays @ so_far[recent - lag]
    any_day = events.sum() / (at_risk.sum() + 1)
    national = (events.sum(axis=1) + any_day) / (at_risk.sum(axis=1) + 1)
    return (events + _SHRINKAGE_CASES * national[:, None]) / (at_risk + _SHRINKAGE_CASES)


def _known_delays(dataset: Dataset, days: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows with a plausible onset: their cell in days x regions, their delay, their cases."""
    table, ids = dataset.table("cases"), dataset.regions.ids()
    report, onset = (table[column].to_numpy("datetime64[D]") for column in ("date", "onset"))
    day = (report - np.datetime64(dataset.first_date)).astype(np.int64)
    delay = (report - onset).astype(np.int64)  # A missing date is the smallest integer.
    region = positions(table["region"], ids)
    rows = np.flatnonzero((delay >= 0) & (delay <= LONGEST_DELAY) & (region >= 0) & (day < days))
    cases = table["cases"].fillna(0).to_numpy(float)
    return day[rows] * len(ids) + region[rows], delay[rows].astype(np.int8), cases[rows]


def _delay_chances(dataset: Dataset, days: int) -> Iterator[np.ndarray]:
    """For each delay from 0, its chance as report days x finest regions."""
    regions = dataset.regions
    level = "district"
    if len(dataset.dates) * len(regions.ids(level)) > _MAX_DELAY_CELLS:
        level = regions.state_or("nation")
    chances = fit_delay(dataset).pmf(level)
    columns = regions.ids(level).get_indexer(regions.parents(level))
    return (chances[:days, columns, lag] for lag in range(LONGEST_DELAY + 1))
