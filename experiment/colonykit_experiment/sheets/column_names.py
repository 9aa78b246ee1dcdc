"""What each column of a sample sheet means."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from colonykit.errors import TableError
from colonykit.files.cells import is_date_or_time, plain_signs
from colonykit.files.spreadsheets import NOTHING, Table, squeezed
from colonykit_experiment.sheets import units
from colonykit_experiment.sheets.units import Unit

# Where two columns could mean the same, one with such a name is used.
PLAIN_NAMES = {
    "image": "image|file|filename",
    "region": "region|well",
    "condition": "condition|treatment|group",
    "dose": "dose|dosegy",
    "cells_seeded": "cellsseeded|cells|seeded|cellsplated",
    "dilution": "dilution|dilutionfactor",
    "volume": "volume(ml|[u\u00b5\u03bc]l|plated)?",
    "experiment": "experiment",
    "count": "count",
    "coverage": "coverage",
}
# A column of what is printed on the plates stands for their images.
CODES = "(plate|dish|sample)?(barcodes?|qr(codes?)?)"
# Other names, without their unit, their FILLERS and their spaces. `assign` settles the last four.
OTHER_NAMES = {
    "image": "(image|img|photo|picture|scan)s?(file)?(name|path)?|files?(name|path)?|" + CODES,
    "region": "(region|well)s?(position)?",
    "condition": (
        "(experimental|treatment|test|bacterial|yeast|host|growth|culture)?"
        "(conditions?|treatments?|groups?|strains?|cell(line|type)s?|c?line|genotype|mutant|clone|species|organism"
        "|bacteria|isolate|phage|virus|drug|compound|inhibitor|antibiotic|agent|medium|media|construct|plasmid"
        "|vector|s[ihg]rna|knockdown|patient|donor|radiation(type|quality)|temp|temperature)(type|[a-d]|\\d)?"
    ),
    "dose": (
        "(radiation|irradiation|ir|rt|xrays?|gamma|uv|drug|total|absorbed)?(doses?|dosage)|(ir)?radiation"
    ),
    "cells_seeded": "(seeded|seeding|plated|n)?cells?(seeded|plated|inoculated)?|(cell)?seeding(density)?",
    "dilution": (
        "(neg|negative)?(log|log10)?(plated|plating|serial|final|total|sample|fold)?"
        "(dilutions?|dil|diln)(factor|ratio|exponent|log|log10)?(plated)?|df"
    ),
    "volume": (
        "(plated|plating|spread|spot|inoculum|aliquot|(sample|water)?(filtered|filtration))?(volumes?|vol)"
        "(plated|spread|spotted|inoculated|(water|sample)?filtered)?"
    ),
    "multiplicity": "(mean|average|cell|cellular)*multiplicity",
    "weight": "(sample|food|test|portion|testportion)(weight|mass)g?|(weight|mass)(sample|food)g?",
    "experiment": (
        "expt?|experiments|repeat|trial|(biological|bio|independent)(rep|replicate|repeat|experiment)"
    ),
    "count": (
        "(manual|hand|raw|total)?(n?colon(y|ies)|plaques?|[cp]fus?|counts?)(count(s|ed)?)?(colonies|plaques)?\\d?"
    ),
    "coverage": "(percent|colony)?(coverage|areacovered|confluenc[ey])(percent)?|(colony)?areapercent",
    "concentration": ".*(concentration|conc)",
    "time": "(incubation|exposure|treatment)?(time(point)?|days?|hours?)(h|hrs?|min|d|hours|days)?",
    "sample": "samples?",
    "unit": "(dose|conc|concentration|volume|vol)?units?",
}
FILLERS = "of|the|in|no|nr|n|num|number|name|id|label|used"
# Beside a unit of dose, these words show that a column holds something else.
NO_DOSE = "^log|doserate|stock|cell"
# These show that a header such as `CFU (per mL)` stands over something worked out from counts.
NO_COUNT = r"(?<![a-z])([mu]l|g|cm|log|mean|average|avg)(?![a-z])|%|10 ?\^|1e\d|000"
# What a column may hold to say what was counted.
TARGETS, PLAQUES = "[cp]fu(/ml|/g|/100 ?ml)?|colonies|plaques", "(?<![a-z])(pfu|plaque)"
PER_VESSEL = r"(\bper |/ ?)(well|dish|plate|flask|spot|drop)\b"
NUMERIC = ("dose", "cells_seeded", "dilution", "volume")
DOSES = ("dose", "concentration")
OF_NUMBERS = (*DOSES, "cells_seeded")
TYPED = ("count", "coverage")  # What an image would give.
SINGLE = ("image", "region", "experiment", *NUMERIC, *TYPED, "multiplicity", "dose_unit", "volume_unit")
# What people write for a dose of 0, in lower case and without spaces.
VEHICLE = r"(dmso|(untreated|vehicle|mock)(control)?|control|ctrl)(\(.*\))?"
# How alike a word and a column's name must be, from 0 to 1, for a slip of the keyboard.
SLIP = 0.8


@dataclass(frozen=True)
class Column:
    header: str
    role: str | None  # a key of PLAIN_NAMES; dose_unit, volume_unit, weight, multiplicity or target; or None
    unit: Unit | None = None  # as the header states it


Columns = dict[str, Column]  # by their key in a row: the role or, for conditions and unused ones, the header


def with_line_of_units(table: Table) -> Table:
    """Join a line of units under the header to it."""
    below = [cell.text for _, cells in table.lines[:1] for cell in cells]
    joined = []
    for header, text in zip(table.headers, below, strict=False):
        if text == header or text.lower() in NOTHING:
            joined.append(header)
        elif units.find_unit(text) or re.fullmatch(r"[(\[].*[)\]]", text):
            joined.append(f"{header} ({text.strip('()[]')})")
        else:
            return table
    return replace(table, headers=joined, lines=table.lines[1:]) if joined else table


def role_of(header: str) -> str | None:
    """What a header says by itself: a key of OTHER_NAMES, or None."""
    role = plain_role(header) or _other_role(header)
    return None if role == "count" and re.search(NO_COUNT, plain_signs(header).lower()) else role


def holds_codes(header: str) -> bool:
    return re.fullmatch(CODES, _name_and_unit(header)[0]) is not None


def _other_role(header: str) -> str | None:
    name, unit = _name_and_unit(header)
    kind = unit and unit.kind
    if kind == units.VOLUME and name in ("", "plated", "spread", "inoculum", "amountplated", "filtered"):
        return "volume"
    role = next((role for role, names in OTHER_NAMES.items() if re.fullmatch(names, name)), None)
    # Only its capital sets a molarity apart from a length, as in `Dish (mm)` or `OD 600 nm`.
    is_concentration = kind == units.DENSITY or (kind == units.MOLARITY and re.search(r"M\b|mol", header))
    if kind in (units.RADIATION, units.FLUENCE):
        role = "dose"
    elif is_concentration:
        role = "concentration"
    return None if role in ("dose", "concentration") and re.search(NO_DOSE, name) else role


def assign(table: Table) -> Columns:
    """A column for each header, in order. Only conditions share a role."""
    found = _first_roles(table)
    roles = [table.roles.get(header, role) for header, role in zip(table.headers, found, strict=True)]
    # A lone concentration is the dose; beside a dose or another concentration, it sets conditions apart.
    is_dose = "dose" not in roles and roles.count("concentration") == 1
    roles = [("dose" if is_dose else "condition") if role == "concentration" else role for role in roles]
    # Beside a condition, `sample` tends to number the replicates.
    roles = [(None if "condition" in roles else "condition") if role == "sample" else role for role in roles]

    columns = [
        Column(header, role, _name_and_unit(header)[1])
        for header, role in zip(table.headers, roles, strict=True)
    ]
    for role in ("image", "region", "multiplicity", *NUMERIC):
        columns = _one_for(role, columns, table.where)
    for role in ("experiment", *TYPED):  # A sheet of images can do without these.
        columns = _one_for(role, columns, table.where, is_optional="image" in roles)
    columns = [
        replace(column, role=_role_of_unit(columns, k)) if column.role == "unit" else column
        for k, column in enumerate(columns)
    ]
    for role in ("dose_unit", "volume_unit"):
        columns = _one_for(role, columns, table.where)
    return _keyed(columns)


def factors_of(columns: Columns) -> list[str]:
    """The keys of the columns that make up the condition."""
    return [key for key, column in columns.items() if column.role == "condition"]


def by_itself(header: str, roles: Mapping[str, str | None]) -> Column:
    """The column of a header that has nothing under it, and no rival."""
    role = roles.get(header, role_of(header))
    role = {"concentration": "dose", "time": "condition", "sample": "condition"}.get(role or "", role)
    return Column(header, role, _name_and_unit(header)[1])


def depends_on_content(header: str) -> bool:
    """Whether words under it make a condition of what would be numbers."""
    return role_of(header) in OF_NUMBERS


def roles_by_content(table: Table, *, forgiving: bool = False) -> dict[str, str | None]:
    """For each header that `depends_on_content`. If `forgiving`, a few words among numbers are slips."""
    roles = {}
    for header, role, texts in zip(table.headers, _first_roles(table), _contents(table), strict=True):
        if depends_on_content(header) and texts:
            has_slips = forgiving and role == "condition" and 2 * len(_words(texts)) < len(texts)
            roles[header] = role_of(header) if has_slips else role
    return roles


def is_vehicle(text: str) -> bool:
    return bool(re.fullmatch(VEHICLE, text.lower().replace(" ", "")))


def _first_roles(table: Table) -> list[str | None]:
    """Each by itself. Unless another column has the doses, one such word as DMSO may stand for 0."""
    contents = _contents(table)
    roles = [_role_by_content(header, texts) for header, texts in zip(table.headers, contents, strict=True)]
    for index, (header, texts) in enumerate(zip(table.headers, contents, strict=True)):
        if role_of(header) in DOSES and not set(roles).intersection(DOSES):
            words = _words(texts)
            if (
                len({word.lower() for word in words}) == 1
                and is_vehicle(words[0])
                and len(words) < len(texts)
            ):
                roles[index] = role_of(header)
    return roles


def _contents(table: Table) -> list[list[str]]:
    """The texts of each column that say something."""
    columns = ([cells[k].text for _, cells in table.lines] for k in range(len(table.headers)))
    return [[text for text in texts if text.lower() not in NOTHING] for texts in columns]


def _words(texts: Sequence[str]) -> list[str]:
    """As yes and no, or HeLa."""
    return [text for text in texts if not re.match(r"[\d.,]", text)]


def resembles(header: str) -> str | None:
    """The numeric column whose name is in `header`, perhaps mistyped."""
    names = {
        "dose": "dose",
        "seeded": "cells_seeded",
        "dilution": "dilution",
        "diluted": "dilution",
        "volume": "volume",
    }
    for word in re.findall("[a-z]+", header.lower()):
        if near := difflib.get_close_matches(word, names, 1, SLIP):
            return names[near[0]]
    return role if (role := role_of(header)) in NUMERIC else None


def _keyed(columns: Sequence[Column]) -> Columns:
    keyed: Columns = {}
    for number, column in enumerate(columns, start=1):
        if column.role in SINGLE:
            keyed[column.role] = column
        elif column.header and column.header not in (*keyed, *SINGLE):
            keyed[column.header] = column
        else:
            keyed[f"{column.header} (column {number})".strip()] = column
    return keyed


def plain_role(header: str) -> str | None:
    return next((role for role, names in PLAIN_NAMES.items() if re.fullmatch(names, squeezed(header))), None)


def _name_and_unit(header: str) -> tuple[str, Unit | None]:
    """The words outside brackets, run together without fillers and unit; and the unit."""
    text = re.sub(PER_VESSEL, " ", plain_signs(header).lower().replace("_", " "))
    # A slash parts words, as in Dose/Gy, unless it is inside a unit or a rate, as in mg/L or cells/mL.
    text = re.sub(r"\b(dose|volume|vol|conc|concentration)\s*/", r"\1 ", text)
    text = re.sub(r"\b(dose|volume|vol|conc)(?=[cmk]?gy\b|[mun][lm]\b)", r"\1 ", text)
    text = re.sub(r"\s*(/|\bper\b)\s*", "/", text)
    word = r"[^\s()\[\],:;.#-]+"
    # A volume is no concentration, so its unit may be part of a word, as in `Volume (uL/streak)`.
    candidates = re.findall("[a-z]+" if text.startswith("vol") else word, text)
    unit = next(filter(None, map(units.find_unit, candidates)), None)
    outside = re.findall(word, re.sub(r"[(\[].*?([)\]]|$)", " ", text))
    name = "".join(each for each in outside if not re.fullmatch(FILLERS, each) and not units.find_unit(each))
    return name, unit


def _role_by_content(header: str, filled: Sequence[str]) -> str | None:
    role = role_of(header)
    if plain_role(header):
        return role
    if role in (None, "unit") and filled and all(re.fullmatch(TARGETS, text.lower()) for text in filled):
        return "target"
    if not filled or (role in ("time", "dose", "cells_seeded") and any(map(is_date_or_time, filled))):
        return None  # 14:05 is when the photo was taken, while 24 h is a condition.
    if role == "multiplicity" and any(text.startswith("0") for text in filled):
        return None  # No group has less than one cell, so this is a multiplicity of infection.
    if role == "time" or (role in OF_NUMBERS and _words(filled)):
        return "condition"
    return role


def _one_for(role: str, columns: list[Column], where: str, *, is_optional: bool = False) -> list[Column]:
    """Leave `role` to one column. A tie is an error; if the role `is_optional`, none gets it."""
    rivals = [column for column in columns if column.role == role]
    best = [column for column in rivals if plain_role(column.header)] or rivals
    if len(best) > 1 and is_optional:
        best = []
    elif len(best) > 1:
        advice = "give each plate its own row" if role in TYPED else "rename one"
        raise TableError(
            f"{where}: two columns could be {role}, {best[0].header!r} and {best[1].header!r}; {advice}"
        )
    return [replace(each, role=None) if each in rivals and each not in best else each for each in columns]


def _role_of_unit(columns: list[Column], index: int) -> str | None:
    """A column of units belongs to the one that it names, or else to the one before it."""
    named = re.sub("units?$", "", squeezed(columns[index].header))
    before = columns[index - 1 : index]
    owners = [column for column in columns if role_of(column.header) == role_of(named)] if named else before
    role = owners[0].role if owners else None
    return f"{role}_unit" if role in ("dose", "volume") else "condition" if role == "condition" else None
