"""The delay from onset of symptoms to report, used to impute the onsets that are missing."""

from covdash.models.delay.estimate import check_delays, fit_delay
from covdash.models.delay.model import DelayModel
from covdash.models.delay.records import LONGEST_DELAY, Records, case_records

__all__ = ["LONGEST_DELAY", "DelayModel", "Records", "case_records", "check_delays", "fit_delay"]
