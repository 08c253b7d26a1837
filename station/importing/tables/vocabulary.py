"""What suppliers, labs and meters call the columns of a table of results, in English, Chinese and German."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from analytics.metrics import METRICS, THERMAL_METRICS, VALUE_COLUMNS
from station.importing.formats.header import column_name

LABELS = ("cell_id", "batch", "channel", "supplier", "operator")
TEXT = (
    *LABELS,
    "station",
    "recipe",
    "settings",
    "verdict",
    "purpose",
    "simulated",
    "reasons",
    "causes",
    "flags",
    "cell_type",
)
CORRECTED = {f"corrected_{metric}": metric for metric in THERMAL_METRICS}
NUMBERS = (*VALUE_COLUMNS, *CORRECTED, "temperature_c", "checkup")
TESTED_AT, TIME_OF_DAY, ROW_NUMBER = "tested_at", "time_of_day", "row_number"
_OURS = (*TEXT, *NUMBERS, TESTED_AT)


@dataclass(frozen=True)
class Unit:
    """SI value = reading / per_si + offset. Temperatures are in °C."""

    symbol: str
    per_si: float = 1.0
    offset: float = 0.0


_UNITS: Mapping[str, Mapping[str, Unit]] = {
    # A metric is read in its SI unit and in the one that it is shown in, unless more are listed below.
    **{
        si: {si: Unit(si), column_name(metric.unit): Unit(metric.unit, metric.scale)}
        for si, metric in ((name.rpartition("_")[2], metric) for name, metric in METRICS.items())
    },
    "ohm": {"ohm": Unit("Ω"), "mohm": Unit("mΩ", 1e3), "uohm": Unit("µΩ", 1e6)},
    "v": {"v": Unit("V"), "mv": Unit("mV", 1e3)},
    "s": {"s": Unit("s"), "ms": Unit("ms", 1e3)},
    "a": {"a": Unit("A"), "ma": Unit("mA", 1e3)},
    "f": {"f": Unit("F"), "mf": Unit("mF", 1e3)},
    "ah": {"ah": Unit("Ah"), "mah": Unit("mAh", 1e3)},
    "kg": {"kg": Unit("kg"), "g": Unit("g", 1e3), "mg": Unit("mg", 1e6)},
    "c": {"c": Unit("°C"), "f": Unit("°F", 1.8, -160 / 9), "k": Unit("K", 1, -273.15)},
}
_SPELT_UNITS = {
    "mohm": "milli ?ohms?|m ohms?|m[roù]?|毫欧姆?",  # A code page may have lost or garbled the Ω.
    "uohm": "micro ?ohms?|微欧姆?",
    "ohm": "欧姆?",
    "mah": "ma h|m ah|m a h|milliamp(ere)? ?(hours?|stunden?)|毫安时",
    "ah": "a h|amp(ere)? ?(hours?|stunden?)|安时",
    "mv": "millivolts?|m v|毫伏",
    "v": "volts?|vdc|伏特?",
    "kg": "千克|公斤",
    "g": "gramm?s?|gr|克",
    "c": "((deg|grad) )?celsius",
    "f": "fahrenheit",
    "k": "kelvin",
}
_GLUED_UNIT = re.compile(r"(.*?(?:[^\x00-\x7f]|\d|ocv|ir|voltage|capacity))([mu]?ohm|m?ah|m?v|k?g)")


@dataclass(frozen=True)
class Meaning:
    name: str
    """One of the store's columns."""
    unit: str | None
    """As `units_of` spells it. None where the heading gives none."""
    rank: int
    """Where several columns could be one quantity, the lowest rank is. 0 is our own name."""
    doubt: str = ""
    """What the heading leaves open."""


_OF_A_LABEL = r"no|nr|num(ber)?|nummer|id|code|name|cell|battery|zellen?|电[芯池]|号|编号|名称"
_OF_A_READING = (
    r"cell|battery|measured|meas|actual|test(ed)?|value|reading|initial|final|incoming|outgoing|shipping|\d"
    r"|zell(en)?|gemessene?r?|mess|ist|wert|电[芯池]|单体|实测|实际|测[试量]|初始|出[货厂]|来料|值"
)
_OF_A_TIME = (
    r"test(ed|ing)?|meas(ured|urement)?|inspect(ed|ion)|ocv|at|on|of|prüf|pruef|mess|测[试量]|检[验测]"
)
_ACIR = r"ac(ir|r)?|i?rac|1khz|impedan(ce|z)|交流|阻抗"
_DCIR = r"dc(ir|r)?|i?rdc|gleichstrom|直流"
_RESISTANCE = r"ir|ri|res|(internal)?resistance|(innen)?widerstand|内阻|內阻|电阻"
_CAPACITY = r"capacity|capa?|kapazit(ä|ae|a)t|容量"
_DISCHARGE = r"dis(ch(arge|g)?)?|dchg|entlade|放电|分容"
_VOLTAGE = r"voltage|volt|spannung|电压|電壓"
_OCV = r"ocv|voc|uoc|open(circuit)?|leerlauf|ruhe|开路"
_DC_TOO = "is read as ACIR, the resistance at 1 kHz"

# Each is a name, the words of which a heading needs one, the words that may stand beside them, and a doubt.
_NAMES = (
    ("cell_id", r"barcode|qr|条形?码|二维码|條碼|strichcode", rf"{_OF_A_LABEL}|serial|2d", ""),
    ("cell_id", r"serial|sn|serien|序列号|cellid|cellcode|电[芯池]编?码", _OF_A_LABEL, ""),
    ("cell_id", r"cell|battery|zell(en?)?|电[芯池]|sample|probe|样品|id|编号", _OF_A_LABEL, "may be a count"),
    (
        "batch",
        r"lot|batch|批[次号號]|chargen|chargen(o|r|ummer)|los",
        rf"{_OF_A_LABEL}|charge|production|生产",
        "",
    ),
    ("batch", "charge", _OF_A_LABEL, "may be English"),
    ("channel", r"channel|ch|通道|kanal", _OF_A_LABEL, ""),
    ("supplier", r"supplier|vendor|manufacturer|供应商|厂[家商]|lieferant|hersteller", _OF_A_LABEL, ""),
    ("operator", r"operator|inspector|操作员|检验员|prüfer|pruefer|bediener", _OF_A_LABEL, ""),
    (ROW_NUMBER, r"no|nr|num|index|item|pos|序号", "lfd", ""),
    (
        TESTED_AT,
        r"date|timestamp|datum|zeitstempel|zeitpunkt|日期",
        rf"{_OF_A_TIME}|time|and|(uhr)?zeit|时间",
        "",
    ),
    (TIME_OF_DAY, r"time|(uhr)?zeit|时间", _OF_A_TIME, ""),
    ("temperature_c", r"temp(eratur(e)?)?|温度", _OF_A_READING, ""),
    ("ocv_v", _OCV, f"{_OF_A_READING}|{_VOLTAGE}", ""),
    ("ocv_v", _VOLTAGE, _OF_A_READING, ""),
    ("dcir_ohm", _DCIR, rf"{_OF_A_READING}|{_RESISTANCE}|{_DISCHARGE}|\ds", ""),
    ("acir_ohm", _ACIR, f"{_OF_A_READING}|{_RESISTANCE}|at", ""),
    ("acir_ohm", _RESISTANCE, _OF_A_READING, _DC_TOO),
    ("capacity_ah", f"({_DISCHARGE})({_CAPACITY})", rf"{_OF_A_READING}|{_CAPACITY}|\dc", ""),
    ("capacity_ah", _CAPACITY, rf"{_OF_A_READING}|{_DISCHARGE}|\dc", ""),
    ("mass_kg", r"mass|weight|wt|masse|gewicht|重量|质量", f"{_OF_A_READING}|net", ""),
    *((name, name.rpartition("_")[0].replace("_", ""), "measured", "") for name in METRICS),
)
_PATTERNS = [
    (name, re.compile(f"(?:{beside})*(?:{words})(?:{words}|{beside})*"), doubt)
    for name, words, beside, doubt in _NAMES
]
# These say too little without a unit. An empty name is a column headed by its unit alone.
_LETTERS = {name: f"[{metric.letters}]?" for name, metric in METRICS.items() if metric.letters}
_AMOUNT = r"(?<![a-z\d.,])\d+(?:[.,]\d+)? ?"
_AT_ITS_CHARGE = rf"(?:soc ?)?{_AMOUNT}%(?: ?soc)?"
_AT_ITS_CURRENT = rf"{_AMOUNT}(?:m?a|c)|c/\d+"
_AT_ITS_TEMPERATURE = rf"{_AMOUNT}(?:± ?\d ?)?°[cf]"
# Each may state only the conditions that leave it what it is: a voltage at 5 A is no OCV.
_CONDITIONS = {
    name: re.compile(
        rf"(?:\b(?:at|to|after|bei|bis|nach) )?"
        rf"(?:{own}|{_AT_ITS_TEMPERATURE}|[常室]温|± ?{_AMOUNT}(?:%|[mμ]?(?:v|ω|ah)))(?![a-zω])"
    )
    for name, own in {
        "ocv_v": rf"{_AT_ITS_CHARGE}|{_AMOUNT}(?:h|hrs?|hours?|d|days?|std|tagen?|小时|天)",
        "acir_ohm": rf"{_AT_ITS_CHARGE}|1 ?khz|1000 ?hz",
        "dcir_ohm": rf"{_AT_ITS_CHARGE}|{_AT_ITS_CURRENT}|{_AMOUNT}s(?:ec)?",
        "capacity_ah": rf"{_AT_ITS_CURRENT}|{_AMOUNT}v|\bcc(?:[-/ ]?cv)?",
    }.items()
}
_LONGEST_HEADING = 60
_GERMAN = re.compile("spannung|widerstand|kapazit|gewicht|masse|nummer|datum|zelle|prüf|nr\\b", re.IGNORECASE)


def units_of(name: str) -> Mapping[str, Unit]:
    """Empty for a label or a count."""
    return _UNITS.get(name.rpartition("_")[2], {})


def with_unit(name: str, unit: str) -> str:
    """As --columns takes it, such as `acir_mohm`."""
    return f"{name.rpartition('_')[0]}_{unit}"


_SPELLINGS = {name: Meaning(name, None, 0) for name in _OURS} | {
    with_unit(name, unit): Meaning(name, unit, int(with_unit(name, unit) != name))
    for name in NUMBERS
    for unit in units_of(name)
}


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning | None:
    """From the heading's parts, so `条码 Barcode` and `Measured IR [mOhm]` need no entry of their own."""
    if len(heading) > _LONGEST_HEADING:
        return None
    if ours := _SPELLINGS.get(column_name(heading)):
        return ours
    if heading.strip() == "#":
        return Meaning(ROW_NUMBER, None, 2)
    words = _words(heading)
    for rank, (name, pattern, doubt) in enumerate(_PATTERNS, 2):
        stem, unit = _stem_and_unit(words, name)
        if pattern.fullmatch(stem):
            return Meaning(name, unit, rank, doubt)
    for name, letters in _LETTERS.items():
        stem, unit = _stem_and_unit(words, name)
        if unit and re.fullmatch(letters, stem):
            return Meaning(name, unit, len(_PATTERNS) + 2, _DC_TOO * (name == "acir_ohm"))
    return _without_conditions(heading)


def _without_conditions(heading: str) -> Meaning | None:
    """As in `DCIR 10s 5A (mΩ)`. A column that states none goes before it."""
    for name, conditions in _CONDITIONS.items():
        bare, count = conditions.subn(" ", unicodedata.normalize("NFKC", heading).lower())
        if count and (meaning := meaning_of(bare)) and meaning.name == name and meaning.unit:
            return replace(meaning, rank=meaning.rank + len(_PATTERNS) + 2)
    return None


def is_german(heading: str) -> bool:
    return bool(_GERMAN.search(heading))


def _words(heading: str) -> list[str]:
    text = " ".join(re.findall(r"[^\W_]+", column_name(unicodedata.normalize("NFC", heading))))
    for unit, spellings in _SPELT_UNITS.items():
        text = re.sub(rf"(^| )({spellings})$", rf"\1{unit}", text)
    words = [word for word in text.split() if word != "in"]
    if words and (glued := _GLUED_UNIT.fullmatch(words[-1])):
        words[-1:] = glued.groups()
    return words


def _stem_and_unit(words: list[str], name: str) -> tuple[str, str | None]:
    """The unit is the last word that can be one, as in `IR (mΩ) @ 1 kHz`."""
    at = max((index for index, word in enumerate(words) if word in units_of(name)), default=None)
    if at is None or (name == "temperature_c" and at < len(words) - 1):
        return "".join(words), None
    return "".join(words[:at] + words[at + 1 :]), words[at]
