"""What the headers of tables mean, in English, German, French and Dutch."""

import re
from functools import lru_cache

from covdash.data.readers.words import key, key_pattern

_AREA = (
    "region|district|county|kreis|kreise|landkreis|stadtlandkreis|kreisfreiestadt|lk|krs|bezirk"
    "|gemeinde|municipality|province|provinz|provincie|departement|department|canton|kanton|area"
    "|gebiet|location|ort|place|city|stadt|commune|gemeente|polygon|geo|unit|borough|ltla|utla"
    "|meldelandkreis|meldekreis|admin2|gesundheitsamt"
)
_CODE = "id|code|key|nr|nummer|schlussel|kennziffer|token"
_CASES = (
    "cases|case|falle|fall|fallzahl|fallzahlen|infections|infektionen|infected|infizierte|confirmed"
    "|positives?|cas"
)
_DEATHS = "deaths?|todesfalle|todesfall|tote|verstorbene?|died|dead|deceased|fatalities|deces"
_HOW = (
    "(new|neu|daily|weekly|reported|confirmed|bestatigte|gemeldete|anzahl|zahl|der|numberof|num|n"
    "|count|total|gesamt|insgesamt|covid|covid19|cum|cumulative|cumulated|kum|kumuliert"
    "|kumulierte|kumulativ|kumulative|weekly)*"
)
_END = f"(of|{_AREA}|{_CODE}|name)*"

# For each role, patterns for a header's key, from the surest to the weakest.
_PATTERNS = {
    "date": (
        "meldedatum|report(ing|ed)?(date|day|on)|dateofreport|notificationdate|dateofnotification"
        "|datereported|daterep|meldetag",
        "date|datum|day|tag|ds|jour|stichtag|fecha|data|berichtsdatum|datetime",
        "(melde|kalender|iso|epi|calendar|reporting|year|jahr)*(week|woche|kw)"
        "(ofnotification|start|starting|beginning|commencing|end|ending|endingdate|nbeginn|nende"
        "|number|nr)?|semaine|seasonweek.*|saisonwoche.*|meldejahrundwoche",
        "time|timestamp|zeit|zeitraum|period|start|startdate|beginn|specimendate|testdate",
    ),
    "year": ("(melde|iso|epi)?(year|jahr)(ofnotification)?|annee",),
    "onset": (
        "(dateof)?(symptoms?)?onset(date)?|erkrankungsbeginn|erkrankungsdatum|symptombeginn",
        "refdatum",
    ),
    "region": (
        f"({_CODE})({_AREA})|({_AREA})s?({_CODE})|ags5?|ars|rs|regionalschlussel|schlusselnummer"
        "|(amtlicher)?gemeindeschlussel|nuts[123]?(id|code)?|fips|geoid|nis5?|kennziffer|rkiid",
        f"({_AREA})(name)?|name({_AREA})|kreisfreiestadtkreislandkreis|gen",
        f"({_CODE})?(bundesland|state|land|provincestate)({_CODE}|name)?",
        f"{_CODE}|name|country|countryregion",
    ),
    "cases": (
        f"{_HOW}({_CASES}){_HOW}|neuinfektionen|neuerkrankungen|erkrankungen",
        "count|counts|anzahl|n|number|value|wert|aantal|nombre|cumulative|kumuliert",
    ),
    "deaths": (f"{_HOW}({_DEATHS}){_HOW}|dateofdeath|deathdate|sterbedatum",),
    "age": (
        "age(group|gr|band|class|range|years|inyears)?|alter|alters(gruppe|klasse|jahre)|agegrp"
        "|agestratification.*|altersgruppierung.*",
    ),
    "sex": ("sex|gender|geschlecht|sexe|geslacht",),
    "population": (
        r"(total)?(population|pop|bevolkerung|bevolkerungsstand|einwohner|einwohnerzahl|ewz"
        r"|inhabitants|residents|inwoners|habitants)\d*(insgesamt|gesamt|total)?",
    ),
    "origin": (
        f"(origin|from|source|home|residence|wohn|von|quelle){_END}",
        "userloc|userregion|polygon1id",
    ),
    "destination": (
        f"(destination|dest|to|target|work|workplace|arbeits|nach|ziel){_END}",
        "frloc|friendregion|polygon2id",
    ),
    "value": (
        "scaledsci|sci|linkvalue|weeklycolocationrate|alldayratiosingletileusers",
        "value|wert|weight|gewicht|flows?|commuters|pendler|trips|fahrten|share|anteil|staying"
        "|probability|change|connectedness|colocation|cx|contactindex|kontaktindex",
        "count|anzahl|n|insgesamt|total",
    ),
    "name": (
        "measures?|massnahmen?|npi|intervention|event|ereignis",
        "name|label|title|titel|bezeichnung|description|beschreibung",
    ),
    "zone": ("(commuting)?zone(id|name)?|arbeitsmarktregion|amr\\d*|pendlerregion|group|gruppe",),
    # Numbers that stand beside the cases, and must not be taken for them unasked.
    "other-number": (
        r".*(incidence|inzidenz|7tage|7day|100k|100000|mittelwert|average|recovered|genesen"
        r"|hospitali[sz]).*|(case|fall)?rate|active(cases)?|aktive(falle)?|icu|tests",
    ),
    "category": ("category|kategorie|transportationtype",),
}
_COMPILED = {role: [key_pattern(p) for p in patterns] for role, patterns in _PATTERNS.items()}
SURVSTAT_AXIS = re.compile(
    r"(week|year|season).*ofnotification|melde(woche|jahr).*|season(week|year).*|saison.*"
)
_REMARK = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


@lru_cache(maxsize=65536)
def rank(header: str, role: str) -> int | None:
    """How surely a header names a role: 0 is surest, and None is not at all."""
    keys = {key(header), key(_REMARK.sub("", header))}
    hits = (i for i, p in enumerate(_COMPILED[role]) if any(map(p.fullmatch, keys)))
    return next(hits, None)


def named(headers: list[str], role: str) -> list[str]:
    """The headers that name a role, surest first."""
    ranks = {header: rank(header, role) for header in headers}
    return sorted((h for h in headers if ranks[h] is not None), key=lambda h: ranks[h] or 0)


@lru_cache(maxsize=65536)
def is_known(header: str) -> bool:
    return len(header) < 60 and any(rank(header, role) is not None for role in _COMPILED)
