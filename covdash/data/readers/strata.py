"""Age groups and sexes under one spelling."""

import math
import re
from collections.abc import Iterable

from covdash.data.readers.words import is_total, key, key_pattern, words

TOTAL = "total"
# For ages given in years. These are the Robert Koch Institute's groups.
USUAL_AGES = ("0-4", "5-14", "15-34", "35-59", "60-79", "80+")

_SEXES = {
    "male": re.compile("m|males?|mannlich|mann|manner|man|men|homme|hommes|masculin|mannen|h"),
    "female": key_pattern(
        "w|f|v|females?|weiblich|frauen|frau|wom[ae]n|femmes?|feminin|vrouw(en)?"
    ),
}
_AGE_WORDS = re.compile(
    r"a|y|j|age[ds]?|alter|years?|yrs?|jahren?|jahr|jahrige|ans|jar|old|bis|to|von|und|and|or|oder"
    r"|unter|under|lt|uber|over|above|ab|ge|plus|mehr|more|older|als"
)
_OPEN_END = re.compile(r"\+|>|≥|\b(uber|over|above|ab|ge|plus|mehr|more|older)\b|(und|oder) alter")


def means_all(text: str) -> bool:
    is_any_age = bool(re.fullmatch(r"A?00?\+", text))
    return (
        is_any_age
        or is_total(text)
        or key(text) in ("all", "alle", "allages", "both", "beide", "t")
    )


def sex_label(text: str) -> str | None:
    """ "male", "female", ``TOTAL``, or None for anything else."""
    if means_all(text):
        return TOTAL
    return next((sex for sex, spellings in _SEXES.items() if spellings.fullmatch(key(text))), None)


def age_range(text: str) -> tuple[int, float] | None:
    """The first and the last year of an age label such as "A15-A34", "unter 5" or "80+"."""
    text = re.sub(r"^(\d+)[.,]\d+$", r"\1", text)
    parts = words(re.sub(r"(\d+)", r" \1 ", text))
    years = [int(part) for part in parts if part.isdecimal()]
    rest = [part for part in parts if not part.isdecimal()]
    if not 0 < len(years) < 3 or max(years) > 200 or not all(map(_AGE_WORDS.fullmatch, rest)):
        return None
    below = "<" in text or bool({"unter", "under", "lt"} & set(rest))
    if len(years) == 2:
        last = years[1] - below
        return (years[0], last if last < 120 else math.inf) if years[0] <= last else None
    if text.startswith("-") or years[0] > 125:
        return None
    if below:
        return 0, max(0, years[0] - ("=" not in text))
    is_open = _OPEN_END.search(f"{text} {' '.join(parts)}")
    return years[0], math.inf if is_open else years[0]


def age_label(text: str) -> str | None:
    """ "15-34", "80+", "7", ``TOTAL``, or None for anything else."""
    if means_all(text):
        return TOTAL
    span = age_range(text)
    if span is None:
        return None
    first, last = span
    return f"{first}+" if last == math.inf else f"{first}-{last}" if last > first else str(first)


def group_of(label: str, groups: Iterable[str]) -> str | None:
    """The group that holds the whole of an age label."""
    span = age_range(label)
    for group in groups:
        outer = age_range(group)
        if span and outer and outer[0] <= span[0] and span[1] <= outer[1]:
            return group
    return None
