"""The syringes that VitalDB names its pump tracks after, as in `Orchestra/PPF20_RATE`."""

import re
from typing import NamedTuple


class Syringe(NamedTuple):
    drug: str
    per_ml: float
    unit: str


# From the parameter list of the open data set.
_SYRINGES = {
    "PPF20": Syringe("Propofol", 20, "mg"),
    "RFTN20": Syringe("Remifentanil", 20, "µg"),
    "RFTN50": Syringe("Remifentanil", 50, "µg"),
    "DEX2": Syringe("Dexmedetomidine", 2, "µg"),
    "DEX4": Syringe("Dexmedetomidine", 4, "µg"),
    "ROC": Syringe("Rocuronium", 2, "mg"),
    "VEC": Syringe("Vecuronium", 1, "mg"),
    "PHEN": Syringe("Phenylephrine", 100, "µg"),
    "NEPI": Syringe("Norepinephrine", 20, "µg"),
    "EPI": Syringe("Epinephrine", 20, "µg"),
    "DOPA": Syringe("Dopamine", 2, "mg"),
    "DOBU": Syringe("Dobutamine", 2, "mg"),
    "VASO": Syringe("Vasopressin", 0.2, "IU"),
    "NTG": Syringe("Nitroglycerin", 0.2, "mg"),
    "NPS": Syringe("Nitroprusside", 0.2, "mg"),
    "DTZ": Syringe("Diltiazem", 1, "mg"),
    "AMD": Syringe("Amiodarone", 2, "mg"),
    "MRN": Syringe("Milrinone", 200, "µg"),
}


def syringe_of(label: str, unit: str) -> Syringe | None:
    """What is in the syringe, if this track is its rate in ml/h."""
    match = re.fullmatch(r"(?:.*/)?(\w+)_RATE", label.upper())
    in_millilitres = unit.lower() in ("", "ml/h", "ml/hr")
    return _SYRINGES.get(match[1]) if match and in_millilitres else None
