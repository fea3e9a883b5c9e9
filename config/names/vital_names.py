"""Which vital sign a column or channel holds, and how to bring it to anesmon's unit."""

import re
from typing import NamedTuple

from config.names.labels import simplify
from config.names.vitals import VITAL_KINDS

REFERENCE = "reference"
_ARTERIAL = r"(art|arterial|abp|iabp|ibp|bp|bloodpressure|)"
_CUFF = r"(nibp|nbp|cuff)"
_PRESSURES = {
    "sys": r"(sys|systolic|sbp|sap|s)",
    "dia": r"(dia|diastolic|dbp|dap|d)",
    "mean": r"(mean|map|mbp|m)",
}
_END_TIDAL = r"(et|exp|fe|endtidal|)"
_SPELLINGS = {
    "hr": r"(ecg)?(hr|heartrate)|hf|bpm",
    "pulse": r"puls(e|erate)?|pr|plethhr",
    **{
        f"{site}_{part}": rf"(?=...)({where}{what}|{what}{where})(arterial)?(blood)?(pressure)?"
        for site, where in (("art", _ARTERIAL), ("nibp", _CUFF))
        for part, what in _PRESSURES.items()
    },
    "spo2": r"(pleth)?s[pa]o2|osat|(o2|oxygen)?sat(uration)?",
    "rr": r"rr(co2)?|resp(iration|iratory)?rate",
    "etco2": r"(p?et|endtidal)co2|co2et",
    "temp": r"(body|core)?temp(erature)?(core|body|rectal|o?esoph|1)?|bt",
    "sevoflurane": rf"{_END_TIDAL}sevo?(flurane)?(et)?",
    "desflurane": rf"{_END_TIDAL}des(flurane)?(et)?",
    "isoflurane": rf"{_END_TIDAL}iso(flurane)?(et)?",
    "n2o": rf"{_END_TIDAL}n2o(et)?",
    "mac": r"mac",
    REFERENCE: r"bis(index|value)?|bispectralindex",
}
_MMHG_PER_KPA = 7.50062
_CONVERSIONS = {
    "/min": dict.fromkeys(("min", "1min", "permin", "bpm", "rpm", "brpm", "beatsmin"), (1.0, 0.0))
    | dict.fromkeys(("breathsmin", "bmin", "beatsperminute"), (1.0, 0.0))
    | {"hz": (60.0, 0.0)},
    "mmHg": {"mmhg": (1.0, 0.0), "torr": (1.0, 0.0), "kpa": (_MMHG_PER_KPA, 0.0)},
    "%": {"percent": (1.0, 0.0)},
    "vol%": {"percent": (1.0, 0.0), "kpa": (_MMHG_PER_KPA / 7.6, 0.0)},
    "°C": dict.fromkeys(("c", "celsius"), (1.0, 0.0))
    | dict.fromkeys(("f", "fahrenheit"), (5 / 9, -160 / 9)),
}


class Quantity(NamedTuple):
    """A key of `VITAL_KINDS`, or `REFERENCE`. Its value is `gain * stored + offset`."""

    name: str
    gain: float = 1.0
    offset: float = 0.0


def quantity_name(label: str) -> str | None:
    """What a label such as `Heart rate`, `ABPm` or `Solar8000/NIBP_MBP` stands for."""
    word = simplify(label.rpartition("/")[2])
    return next((name for name, form in _SPELLINGS.items() if re.fullmatch(form, word)), None)


def identify_quantity(label: str, unit: str) -> Quantity | None:
    """None for an unknown label, and for a unit that does not fit it."""
    unit = re.sub(r"(vol)?\s*%|pct", "percent", unit.lower().replace("℃", "c"))
    unit = re.sub(r"^(deg(rees?)?|º|na$|none$|unknown$)", "", simplify(unit))
    name = quantity_name(label)
    if name is None:
        # Without a unit, "Resp" is as often the breathing curve as its rate.
        is_rate = simplify(label) in ("resp", "respiration") and unit in _CONVERSIONS["/min"]
        return Quantity("rr") if is_rate else None
    if not unit or name in (REFERENCE, "mac"):
        return Quantity(name)
    if name == "etco2" and unit == "percent":
        return Quantity(name, 7.6)  # At sea level.
    conversion = _CONVERSIONS[VITAL_KINDS[name].unit].get(unit)
    return Quantity(name, *conversion) if conversion else None
