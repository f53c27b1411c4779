"""The population of the dataset's regions, in all and by age and sex."""

import pandas as pd

from covdash.data.importing import hierarchy
from covdash.data.importing.draft import Draft
from covdash.data.importing.earlier import with_earlier
from covdash.data.importing.population_rows import read_people
from covdash.data.importing.upload import Upload
from covdash.data.readers import strata
from covdash.data.readers.german_keys import ABSORBED_ON, PART_OF
from covdash.data.readers.strata import TOTAL
from covdash.errors import InputError
from covdash.i18n import Message

AGES_UNFIT = Message(
    "The age groups of the population do not fit those of the cases, so they were not used."
)


def read_population(upload: Upload, draft: Draft) -> dict[str, pd.DataFrame]:
    rows = read_people(upload, draft)
    people = _collapse(_collapse(rows, "sex"), "age").set_index("region")["population"]
    _refuse_coarse(upload, draft, people.index)
    _note_incomplete(upload, draft, rows)
    people = _on_finest(upload, draft, people[people > 0])
    table = hierarchy.lineage(draft)
    if lacking := len(table.index.difference(people.index)):
        upload.reading.note(
            Message("Regions for which the file gives no population: {count:,}.", count=lacking)
        )
    table["population"] = people.reindex(table.index).fillna(table["population"])
    upload.totals.append((Message("Inhabitants"), people.sum()))
    tables = {"regions": hierarchy.regions_table(table)}
    if len(by_age := _by_age(upload, draft, rows)):
        tables["age_population"] = with_earlier(upload, draft, "age_population", by_age, ["region"])
    return tables


def read_age_population(upload: Upload, draft: Draft) -> dict[str, pd.DataFrame]:
    rows = read_people(upload, draft)
    _refuse_coarse(upload, draft, pd.Index(rows["region"].unique()))
    table = _by_age(upload, draft, rows)
    if table.empty:
        raise InputError(
            "{file} gives no population by age and sex that fits the districts and age groups of "
            "the cases.",
            file=upload.reading.file,
        )
    upload.totals.append((Message("Inhabitants"), table["population"].sum()))
    return {"age_population": with_earlier(upload, draft, "age_population", table, ["region"])}


def _refuse_coarse(upload: Upload, draft: Draft, ids: pd.Index) -> None:
    """A table of states would give numbers for the city states and for nothing else."""
    regions = draft.regions
    above = (id_ for id_ in ids if regions.level_of(id_) in ("state", "nation"))
    larger = [id_ for id_ in above if len(regions.members([id_], "district")) > 1]
    if len(larger) * 2 > len(ids):
        raise upload.nothing_matched(pd.Series(regions.names(larger)), too_coarse=True)


def _note_incomplete(upload: Upload, draft: Draft, rows: pd.DataFrame) -> None:
    """A population that is summed from groups is too small if one of them is missing."""
    sizes = rows.groupby("region").size()
    stated = rows["region"][(rows["age"] == TOTAL) & (rows["sex"] == TOTAL)]
    spans = [span for age in rows["age"].dropna().unique() if (span := strata.age_range(age))]
    all_lack = (spans and min(spans)[0] > 0) or set(rows["sex"]) in ({"male"}, {"female"})
    lacking = sizes.index[(sizes < sizes.max()) | bool(all_lack)].difference(stated)
    if len(lacking):
        upload.reading.note(
            Message(
                "Regions that lack some age group or sex, so that their population may be too "
                "small: {count:,}, such as {names}.",
                count=len(lacking),
                names=draft.regions.names(lacking[:12]),
            )
        )


def _collapse(rows: pd.DataFrame, facet: str) -> pd.DataFrame:
    """Remove a facet: take the file's own totals where it has them, and sum elsewhere."""
    keys = [name for name in ("region", "age", "sex") if name in rows and name != facet]
    is_sum = rows[facet] == TOTAL
    has_sum = is_sum.groupby([rows[name] for name in keys], dropna=False).transform("any")
    return rows[is_sum | ~has_sum].groupby(keys, as_index=False, dropna=False)["population"].sum()


def _on_finest(upload: Upload, draft: Draft, people: pd.Series) -> pd.Series:
    """Numbers for the finest regions. One for several of them is shared out, or they are joined."""
    table = hierarchy.lineage(draft)
    wholes = table["district"].copy()
    for part in ABSORBED_ON:
        lacks_only_it = (
            part in table.index and part not in people.index and len(people) > len(table) / 2
        )
        if lacks_only_it and PART_OF[part] in people.index:
            wholes[part] = PART_OF[part]
    if "state" in table:  # A city state may be listed as a state only.
        alone = table.groupby("state")["district"].agg(["first", "nunique"]).query("nunique == 1")
        if people.index.isin(table["district"]).any():
            people = people.combine_first(
                people.reindex(alone.index).set_axis(alone["first"]).dropna()
            )
    result = people.reindex(table.index)
    shared = wholes[wholes.duplicated(keep=False) & wholes.isin(people.index)]
    for whole, parts in shared.groupby(shared).groups.items():
        if result[parts].notna().all():
            continue
        before, name = table.loc[parts, "population"], draft.matcher.names[whole]
        if before.notna().all():
            edges = (before.cumsum() / before.sum() * people[whole]).round()
            result[parts] = edges.diff().fillna(edges)
            upload.reading.note(
                Message(
                    "The population of {name} was shared among its parts in their earlier "
                    "proportions.",
                    name=name,
                )
            )
        else:
            hierarchy.merge(draft, dict.fromkeys(parts, whole))
            result = pd.concat([result.drop(parts), people[[whole]]])
            upload.reading.note(
                Message(
                    "The file reports these as a whole, so their parts were joined: {regions}.",
                    regions=[name],
                )
            )
    if result.isna().all():
        raise upload.nothing_matched(pd.Series(draft.regions.names(people.index)), too_coarse=True)
    return result.dropna()


def _by_age(upload: Upload, draft: Draft, rows: pd.DataFrame) -> pd.DataFrame:
    regions = draft.regions
    rows = rows[(rows["age"] != TOTAL) & (rows["sex"] != TOTAL)].dropna()
    parts = regions.parents("district")
    listed = rows["region"].isin(regions.ids("district"))
    wholes = rows["region"].map(parts).mask(listed, rows["region"])
    rows = rows.assign(region=wholes)[listed | ~wholes.isin(rows["region"])].dropna()
    cases = draft.tables["cases"]
    groups = cases["age"].dropna().unique().tolist() if "age" in cases else []
    ages = rows["age"].unique().tolist()
    fitted = regroup(ages, groups or list(strata.USUAL_AGES))
    if fitted is None and groups:
        upload.reading.note(AGES_UNFIT)
        return rows.iloc[:0]
    rows = rows.assign(age=rows["age"].map(fitted)) if fitted else rows
    return (
        rows.groupby(["region", "age", "sex"], as_index=False)["population"]
        .sum()
        .astype({"population": "int64"})
    )


def regroup(ages: list[str], groups: list[str]) -> dict[str, str] | None:
    """The group of each age label, or None if a label lies across the edge of a group."""
    spans = [span for span in map(strata.age_range, groups) if span]
    fitted = {}
    for age in ages:
        group, own = strata.group_of(age, groups), strata.age_range(age)
        if (
            group is None
            and own
            and any(first <= own[1] and own[0] <= last for first, last in spans)
        ):
            return None
        fitted[age] = (
            group
            or strata.group_of(
                age, strata.USUAL_AGES if set(groups) < set(strata.USUAL_AGES) else ()
            )
            or age
        )
    return fitted
