"""The Robert Koch Institute's case file, in every layout that it has had."""

import pandas as pd

from covdash.data.importing.upload import Upload
from covdash.data.readers.numbers import parse_numbers
from covdash.i18n import Message

# Reports of the last days are still on their way from the districts.
INCOMPLETE_DAYS = 3

_COLUMNS = {
    "date": "Meldedatum",
    "region": "IdLandkreis",
    "region-name": "Landkreis",
    "state": "Bundesland",
    "cases": "AnzahlFall",
    "deaths": "AnzahlTodesfall",
    "onset": "Refdatum",
    "age": "Altersgruppe",
    "sex": "Geschlecht",
}


def recognise(upload: Upload) -> bool:
    """If this is the RKI's file, give its columns their roles."""
    table = upload.read()
    if not (table.find("AnzahlFall") and table.find("Meldedatum")):
        return False
    for role, header in _COLUMNS.items():
        if found := table.find(header):
            upload.header(role, found.__str__)
            if role == "region-name" and "region" not in upload.columns:
                upload.columns["region"] = upload.chosen("region") or upload.columns.pop(role)
    upload.layout = Message("Case file of the Robert Koch Institute")
    return True


def apply_status(upload: Upload, rows: pd.DataFrame) -> None:
    """Count a row only where its status is 0 or 1: -1 marks what yesterday's file retracts."""
    table, reading = upload.read(), upload.reading

    def status(name: str) -> pd.Series | None:
        header = table.find(name)
        if header is None:
            return None
        return parse_numbers(table.cells[header], reading, whole=True).astype("float32")

    if (of_case := status("NeuerFall")) is not None:
        retracted = (of_case < 0).to_numpy()
        reading.leave_out(Message("Retracted by the RKI"), rows.index[retracted].to_numpy())
        rows["cases"] = rows["cases"].mask(retracted, 0)
        rows["new"] = rows["cases"].where(of_case == 1, 0)
    if "deaths" in rows and (of_death := status("NeuerTodesfall")) is not None:
        rows["deaths"] = rows["deaths"].mask(of_death < 0, 0)
    if "onset" in rows and (is_onset := status("IstErkrankungsbeginn")) is not None:
        rows["onset"] = rows["onset"].where(is_onset == 1)
    elif "onset" in rows:
        rows["onset"] = rows["onset"].where(rows["onset"] != rows["date"])
        reading.note(
            Message(
                "This file does not mark onset dates. A reference date counts as one only where "
                "it differs from the report date."
            )
        )
