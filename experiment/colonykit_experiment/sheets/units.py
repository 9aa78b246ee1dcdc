"""The units of doses and volumes."""

import re
from dataclasses import dataclass

from colonykit.files.cells import plain_signs

RADIATION, VOLUME, MOLARITY, DENSITY, FLUENCE = "radiation", "volume", "molarity", "density", "fluence"
# Concentrations that convert to neither a molarity nor a density.
PERCENT, PARTS, ACTIVITY = "percent", "parts", "activity"


@dataclass(frozen=True)
class Unit:
    name: str
    kind: str  # Units of one kind can be converted.
    power: int = 0  # of ten, relative to the others of its kind

    def convert(self, value: float, other: "Unit") -> float:
        """`value` in `other`, with no rounding error that would set 0.3 µM apart from 300 nM."""
        return float(f"{value * 10.0 ** (self.power - other.power):.12g}")

    @property
    def is_concentration(self) -> bool:
        """A unit that we do not know is one if it is for each volume, as `mU/mL` is."""
        is_per_volume = bool(re.search("/[mud]?l$", self.kind))
        return is_per_volume or self.kind in (MOLARITY, DENSITY, PERCENT, PARTS, ACTIVITY)


GRAY, MILLILITRE = Unit("Gy", RADIATION), Unit("mL", VOLUME, -3)
_PREFIXES = {"": 0, "m": -3, "µ": -6, "n": -9, "p": -12}
_UNITS = (
    GRAY,
    Unit("kGy", RADIATION, 3),
    Unit("cGy", RADIATION, -2),
    Unit("mGy", RADIATION, -3),
    Unit("rad", RADIATION, -2),
    Unit("%", PERCENT),
    Unit("ppm", PARTS, -6),
    Unit("ppb", PARTS, -9),
    Unit("U/mL", ACTIVITY),
    Unit("IU/mL", ACTIVITY),
    Unit("J/m²", FLUENCE),
    Unit("mJ/cm²", FLUENCE, 1),
    Unit("J/cm²", FLUENCE, 4),
    *(Unit(f"{prefix}L", VOLUME, power) for prefix, power in _PREFIXES.items()),
    *(Unit(f"{prefix}M", MOLARITY, power) for prefix, power in _PREFIXES.items()),
    *(
        Unit(f"{mass}g/{volume}L", DENSITY, _PREFIXES[mass] - _PREFIXES[volume])
        for mass in _PREFIXES
        for volume in ("", "m", "µ")
    ),
)
_LONG_FORMS = {
    "micro|mc": "u",
    "milli": "m",
    "nano": "n",
    "centi": "c",
    "lit(re|er)s?": "l",
    "gr[ae]ys?": "gy",
    "mol/l|molar": "m",
    "rads": "rad",
}


def find_unit(text: str) -> Unit | None:
    """The unit that `text` spells, in any case; None if it is none that we know."""
    return _BY_SPELLING.get(_spelling(text))


def any_unit(text: str) -> Unit:
    """A unit that we do not know, such as minutes, is of its own kind."""
    return find_unit(text) or Unit(text, _spelling(text))


def _spelling(text: str) -> str:
    spelling = re.sub(r"[\s^.()\[\]]", "", plain_signs(text).lower())
    for long, short in _LONG_FORMS.items():
        spelling = re.sub(long, short, spelling)
    return spelling


_BY_SPELLING = {_spelling(unit.name): unit for unit in _UNITS}
