"""What German files take for granted about district keys."""

from datetime import date

BERLIN = "11000"
_BOROUGH_NAMES = (
    *("Mitte", "Friedrichshain-Kreuzberg", "Pankow", "Charlottenburg-Wilmersdorf", "Spandau"),
    *("Steglitz-Zehlendorf", "Tempelhof-Schöneberg", "Neukölln", "Treptow-Köpenick"),
    *("Marzahn-Hellersdorf", "Lichtenberg", "Reinickendorf"),
)
BOROUGHS = {f"110{number:02}": name for number, name in enumerate(_BOROUGH_NAMES, start=1)}

# The district that each former one became part of. Berlin's boroughs report on their own.
PART_OF = {
    **dict.fromkeys(BOROUGHS, BERLIN),
    "03152": "03159",
    "03156": "03159",
    "05313": "05334",
    "05354": "05334",
    "16056": "16063",
}
PART_NAMES = {
    **{key: (f"Berlin {name}", name) for key, name in BOROUGHS.items()},
    "03156": ("Osterode am Harz",),
    "05313": ("SK Aachen", "Aachen, Stadt"),
    "16056": ("Eisenach", "SK Eisenach", "City of Eisenach", "Eisenach, Stadt"),
}
# What SurvStat calls districts whose names do not show it.
OTHER_NAMES = {
    "03241": "Greater Hannover",
    "05334": "Greater Aachen",
    "07232": "Bitburg-Prüm County",
}
# Mergers in which the larger district kept its key, so that the key alone does not show them.
ABSORBED_ON = {"16056": date(2021, 7, 1)}

# By official key: the name, the ISO 3166-2 code and the English name.
STATES = {
    "01": ("Schleswig-Holstein", "DE-SH", "Schleswig-Holstein"),
    "02": ("Hamburg", "DE-HH", "Hamburg"),
    "03": ("Niedersachsen", "DE-NI", "Lower Saxony"),
    "04": ("Bremen", "DE-HB", "Bremen"),
    "05": ("Nordrhein-Westfalen", "DE-NW", "North Rhine-Westphalia"),
    "06": ("Hessen", "DE-HE", "Hesse"),
    "07": ("Rheinland-Pfalz", "DE-RP", "Rhineland-Palatinate"),
    "08": ("Baden-Württemberg", "DE-BW", "Baden-Württemberg"),
    "09": ("Bayern", "DE-BY", "Bavaria"),
    "10": ("Saarland", "DE-SL", "Saarland"),
    "11": ("Berlin", "DE-BE", "Berlin"),
    "12": ("Brandenburg", "DE-BB", "Brandenburg"),
    "13": ("Mecklenburg-Vorpommern", "DE-MV", "Mecklenburg-Western Pomerania"),
    "14": ("Sachsen", "DE-SN", "Saxony"),
    "15": ("Sachsen-Anhalt", "DE-ST", "Saxony-Anhalt"),
    "16": ("Thüringen", "DE-TH", "Thuringia"),
}
