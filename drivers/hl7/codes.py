"""The codes by which patient monitors name their measurements and units."""

import re
from typing import NamedTuple

from config.names.vital_names import REFERENCE, quantity_name


class Codes(NamedTuple):
    mdc: tuple[int, ...]
    """IEEE 11073 codes, the most direct measurement first."""
    loinc: tuple[str, ...] = ()


CODES = {
    "hr": Codes((147842,), ("8867-4",)),
    "pulse": Codes((149530, 149514, 149538, 149522, 149546), ("8889-8",)),
    "art_sys": Codes((150033, 150037), ("8480-6",)),
    "art_dia": Codes((150034, 150038), ("8462-4",)),
    "art_mean": Codes((150035, 150039), ("8478-0",)),
    "nibp_sys": Codes((150021, 150301), ("76534-7",)),
    "nibp_dia": Codes((150022, 150302), ("76535-4",)),
    "nibp_mean": Codes((150023, 150303), ("76536-2",)),
    "spo2": Codes((150456,), ("59408-5", "2708-6")),
    "rr": Codes((151562, 151594, 151570, 151586, 151578, 151554, 151552), ("9279-1",)),
    "etco2": Codes((151708, 151728, 151712, 151928), ("19889-5", "19891-1")),
    "temp": Codes((150368, 150372, 150380, 150364, 150344), ("8310-5",)),
    "sevoflurane": Codes((152096,), ("60908-1",)),
    "desflurane": Codes((152084,)),
    "isoflurane": Codes((152100,)),
    "n2o": Codes((152108,), ("60901-6",)),
    "mac": Codes((152864, 152872), ("60815-8",)),
    REFERENCE: Codes((153644,), ("75918-3",)),
}
UNITS = {
    264672: "/min",
    264864: "bpm",
    264928: "rpm",
    262688: "%",
    268384: "vol%",
    266016: "mmHg",
    265987: "kPa",
    268192: "°C",
    266560: "°F",
    262656: "",
}

_BY_MDC = {
    code: (name, rank) for name, codes in CODES.items() for rank, code in enumerate(codes.mdc)
}
_BY_LOINC = {code: (name, 0) for name, codes in CODES.items() for code in codes.loinc}
_VITAL_RECORDER = {"CO2_CONC": "etco2", "RESP_RR": "rr", "EEG_BIS": REFERENCE}
_UCUM = {"Cel": "°C", "[degF]": "°F", "1": ""}


def measurement(code: str, system: str) -> tuple[str, int] | None:
    """The vital sign that OBX-3 names, and its rank among codes for the same one (0 is best)."""
    system = system.upper()
    if code in _BY_LOINC and system in ("", "LN", "LOINC"):
        return _BY_LOINC[code]
    if (number := _mdc(code, system)) is not None:
        return _BY_MDC.get(number)
    if (code, system) == ("119", "99MNDRY"):
        return "mac", len(CODES["mac"].mdc)
    name = None if system else _VITAL_RECORDER.get(code) or quantity_name(code)
    return (name, 0) if name else None


def unit_text(code: str, system: str) -> str:
    """OBX-6 as plain text. An unknown code stays as it is, and so fits no quantity."""
    number = _mdc(code, system.upper())
    if number is not None and number in UNITS:
        return UNITS[number]
    return _UCUM.get(code, re.sub(r"\{[^{}]*\}", "", code))


def _mdc(code: str, system: str) -> int | None:
    if system in ("", "MDIL") and re.fullmatch(r"[0-9a-fA-F]{4}-[0-9a-fA-F]{4}", code):
        return int(code.replace("-", ""), 16)  # Philips writes partition and term in hexadecimal.
    if system in ("", "MDC", "ISO11073") and re.fullmatch(r"[0-9]{6}", code):
        return int(code)
    return None
