"""What cyclers and people call their columns, and the units that they give."""

import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum


class Role(StrEnum):
    TIME = "time"
    STEP_TIME = "step_time"
    DATE = "date"
    CURRENT = "current"
    VOLTAGE = "voltage"
    TEMPERATURE = "temperature"
    MODE = "mode"
    CELL = "cell"


@dataclass(frozen=True)
class Unit:
    """SI value = reading × scale + offset. Temperatures are in °C."""

    scale: float
    offset: float = 0.0


@dataclass(frozen=True)
class Meaning:
    role: Role
    unit: Unit | None
    rank: int
    """Where several columns could play one role, the lowest rank does."""


def _units(*spellings: tuple[str, Unit]) -> dict[str, Unit]:
    return {word: unit for words, unit in spellings for word in words.split()}


_TIME_UNITS = _units(
    ("s sec secs second seconds sek с сек 秒", Unit(1)),
    ("ms msec millisecond milliseconds millis мс", Unit(1e-3)),
    ("us μs microsecond microseconds", Unit(1e-6)),
    ("ns", Unit(1e-9)),
    ("min mins minute minutes мин", Unit(60)),
    ("h hr hrs hour hours std ч", Unit(3600)),
    ("d day days", Unit(86_400)),
)
_UNITS = {
    Role.TIME: _TIME_UNITS,
    Role.STEP_TIME: _TIME_UNITS,
    Role.CURRENT: _units(
        ("a amp amps ampere amperes adc а", Unit(1)),
        ("ma milliamp milliamps milliampere milliamperes ма", Unit(1e-3)),
        ("ua μa microamp microamps microampere", Unit(1e-6)),
    ),
    Role.VOLTAGE: _units(
        ("v volt volts vdc в", Unit(1)), ("mv millivolt millivolts мв", Unit(1e-3)), ("uv μv", Unit(1e-6))
    ),
    Role.TEMPERATURE: _units(
        ("c degc celsius", Unit(1)),
        ("k kelvin", Unit(1, -273.15)),
        ("f degf fahrenheit", Unit(5 / 9, -160 / 9)),
    ),
}

# Patterns over a name's letters and digits, best first. An empty name is a column headed by its unit alone.
_NAMES = {
    Role.TIME: (
        "(test|total|prog|program|run|elapsed|cumulative|experiment)time|timeelapsed|totalt|testzeit|"
        "gesamtzeit|总时间|测试时间",
        "time|zeit|temps|tiempo|tempo|tijd|czas|tid|время|时间|時間|시간|elapsed|test",
        "t|(unix|epoch|sample)time|xvalue|duration|laufzeit",
        "",
    ),
    Role.STEP_TIME: ("steptime|tstep|timeinstep|schrittzeit|工步时间", "step|rel(ative)?time|相对时间"),
    Role.DATE: (
        "date(and)?time|timestamp|dpttime|(abs|absolute|real|system)time|zeitstempel|绝对时间",
        "date|datum|fecha|日期",
    ),
    Role.CURRENT: (
        "(cell|battery|batt|measured|actual)?current|current(measured|actual)|strom|stromstärke|courant|"
        "intensité|corriente|corrente|stroom|prąd|ток|电流|電流|전류",
        "i|cur|curr|i(cell|batt?|meas)",
        "",
    ),
    Role.VOLTAGE: (
        "(cell|battery|batt|terminal|measured|actual)?(voltage|potential)|voltage(measured|actual)|ecell|"
        "(zell)?spannung|tension|tensión|tensione|tensão|voltaje|spanning|napięcie|напряжение|电压|電圧|전압",
        "u|e|v|ewe|vol|volt|[uv](cell|batt?|meas)",
        "",
    ),
    Role.TEMPERATURE: (
        "(cell|battery|batt|surface)temp(erature)?(t?1)?|temp(erature)?(cell|measured)|tcell",
        "(aux|log)?temp(erature?)?(t?0*1)?|température|temperatura|温度|t1",
        "t",
    ),
    Role.MODE: ("mode|md|state|status|command|steptype|stepname|modus|zustand|状态|工步类型",),
    Role.CELL: ("cell(id|name)|serial(number)?|barcode", "channel(id|index|number)?|cell"),
}
_PATTERNS = {role: [re.compile(pattern) for pattern in patterns] for role, patterns in _NAMES.items()}
# These say too little without a unit: `Step` is a number, and `Step (s)` a time.
_NEED_A_UNIT = {
    Role.TIME: {"test", "duration"},
    Role.STEP_TIME: {"step"},
    Role.VOLTAGE: {"e"},
    Role.TEMPERATURE: {"t"},
}
_LOOSE_WORDS = {Role.TIME: "time", Role.CURRENT: "current", Role.VOLTAGE: "voltage"}
_NOT_THE_READING = re.compile(
    "aux|max|min|set|lim|nom|avg|mean|average|end|start|range|target|control|delta|ocv|open|charge|"
    "cycle|step|rest|pulse|density|ref"
)
_LOOSE_RANK = 9
_JOINED_UNIT = re.compile(r"(.*(?:time|current|voltage))(m?s|sec|min|h|[mu]?a|m?v)")
_CLOCK_FORMAT = re.compile(r"[(\[][^()\[\]]*:[^()\[\]]*[)\]]")


def meaning_of(name: str) -> Meaning | None:
    # |I| is an impedance scan's amplitude, and Current:"10" a piece of a test's description.
    if len(name) > 80 or "|" in name or ':"' in name:
        return None
    text = _CLOCK_FORMAT.sub("", unicodedata.normalize("NFKC", name).lower())
    words = [word for word in re.findall(r"[^\W_]+", text) if word not in ("in", "deg", "o")]
    if words and (joined := _JOINED_UNIT.fullmatch(words[-1])):
        words[-1:] = joined.groups()
    for loose in (False, True):
        for role in Role:
            if words and (meaning := _meaning_as(role, words, loose=loose)):
                return meaning
    return None


def is_unit(cell: str) -> bool:
    word = "".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", cell).lower()))
    return any(word in units for units in _UNITS.values())


def _meaning_as(role: Role, words: list[str], *, loose: bool) -> Meaning | None:
    unit = _UNITS.get(role, {}).get(words[-1])
    stem = "".join(words[:-1] if unit else words)
    if loose:
        # Such as `CH1 Voltage (V)`. Without a unit that we know, it might be `Current (A/g)`.
        named = role in _LOOSE_WORDS and _LOOSE_WORDS[role] in stem and not _NOT_THE_READING.search(stem)
        numbered = stem.rstrip("0123456789").endswith(_LOOSE_WORDS.get(role, " "))
        return Meaning(role, unit, _LOOSE_RANK) if named and (unit or numbered) else None
    if unit is None and stem in _NEED_A_UNIT.get(role, ()):
        return None
    ranks = (rank for rank, pattern in enumerate(_PATTERNS[role]) if pattern.fullmatch(stem))
    return next((Meaning(role, unit, rank) for rank in ranks), None)
