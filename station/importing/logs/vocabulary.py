"""What cyclers and people call their columns, and the units that they give."""

import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache


class Role(StrEnum):
    TIME = "time"
    STEP_TIME = "step_time"
    DATE = "date"
    CURRENT = "current"
    VOLTAGE = "voltage"
    CHARGE_CURRENT = "charge current"
    DISCHARGE_CURRENT = "discharge current"
    COUNTER = "counter electrode"
    TEMPERATURE = "temperature"
    MODE = "mode"
    CELL = "cell"
    CHANNEL = "channel"
    DEVICE = "device"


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
    member: str = ""
    """The cell or channel that the name gives, such as `cell1`, or its bare number."""


def _units(*spellings: tuple[str, Unit]) -> dict[str, Unit]:
    return {word: unit for words, unit in spellings for word in words.split()}


_TIME_UNITS = _units(
    ("s sec secs second seconds sek sekunden с сек 秒", Unit(1)),
    ("ms msec millisecond milliseconds millis millisekunden мс 毫秒", Unit(1e-3)),
    ("us μs microsecond microseconds", Unit(1e-6)),
    ("ns", Unit(1e-9)),
    ("min mins minute minutes minuten мин 分 分钟", Unit(60)),
    ("h hr hrs hour hours std stunden ч 小时", Unit(3600)),
    ("d day days", Unit(86_400)),
)
_UNITS = {
    Role.TIME: _TIME_UNITS,
    Role.STEP_TIME: _TIME_UNITS,
    Role.CURRENT: _units(
        ("a amp amps ampere amperes adc а 安 安培", Unit(1)),
        ("ka", Unit(1e3)),
        ("ma mamp mamps milliamp milliamps milliampere milliamperes ма 毫安", Unit(1e-3)),
        ("ua μa microamp microamps microampere", Unit(1e-6)),
    ),
    Role.VOLTAGE: _units(
        ("v volt volts vdc в 伏 伏特", Unit(1)),
        ("mv mvolt mvolts millivolt millivolts мв 毫伏", Unit(1e-3)),
        ("uv μv", Unit(1e-6)),
    ),
    Role.TEMPERATURE: _units(
        ("c degc celsius gradc 摄氏度", Unit(1)),
        ("k kelvin", Unit(1, -273.15)),
        ("f degf fahrenheit 华氏度", Unit(5 / 9, -160 / 9)),
    ),
}
_UNITS |= dict.fromkeys((Role.CHARGE_CURRENT, Role.DISCHARGE_CURRENT), _UNITS[Role.CURRENT])
_UNITS[Role.COUNTER] = _UNITS[Role.VOLTAGE]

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
        "i|cur|curr|i(cell|batt?|meas|m)",
        "",
    ),
    Role.VOLTAGE: (
        "(cell|battery|batt|terminal|measured|actual)?(voltage|potential)|voltage(measured|actual)|"
        "(zell)?spannung|tension|tensión|tensione|tensão|voltaje|spanning|napięcie|напряжение|电压|電圧|전압",
        "u|e|v|ewe|vf|vol|volt|[uv](cell|batt?|meas)",
        "",
    ),
    Role.TEMPERATURE: (
        "(cell|battery|batt|surface)temp(erature)?(t?1)?|temp(erature)?(cell|measured)|tcell",
        "(aux|log)?temp(erature?)?(t?0*1)?|température|temperatura|温度|t1",
        "t",
    ),
    Role.MODE: ("mode|md|state|status|command|steptype|stepname|modus|zustand|状态|工步类型",),
    Role.CELL: (
        "cell(id|name|no|number)|serial(number|no)?|barcode|条码",
        "(cell|battery|dut|sample|specimen|zellen?|probe|电[芯池]|样品)(id|name|no|nr|nummer|编?号)?",
    ),
    Role.CHANNEL: ("(channel|chl?|slot|pos(ition)?|holder)(id|index|number|no)?|kanal|通道号?",),
    Role.DEVICE: ("(unit|device|rack|tester|cycler)(id|no)?|设备号?",),
    Role.CHARGE_CURRENT: (
        "(charge|charging|chg|cha|lade)(current|strom)|(current|i)(charge|chg|cha?)|充电电流",
    ),
    Role.DISCHARGE_CURRENT: (
        "(discharge|discharging|dchg|dis|entlade)(current|strom)|(current|i)(discharge|dchg|dch|dis)|放电电流",
    ),
    Role.COUNTER: ("ece",),
}
_PATTERNS = {role: [re.compile(pattern) for pattern in patterns] for role, patterns in _NAMES.items()}
# These say too little without a unit: `Step` is a number, and `Step (s)` a time.
_NEED_A_UNIT = {
    Role.TIME: {"test", "duration"},
    Role.STEP_TIME: {"step"},
    Role.CURRENT: {"im"},
    Role.VOLTAGE: {"e"},
    Role.TEMPERATURE: {"t"},
}
_OF_ANY = (
    r"cell|zell(en?)?|batt?(ery)?|dut|ch(an(nel)?)?|meas(ured|urement)?|act(ual)?|read(ing)?|raw|main|value"
    r"|ist|mess|sensor|电[芯池]|单体|\d"
)
_SENSE = r"sensed?|sns|4w(ire)?|kelvin|remote"
_NOT_AT_THE_CELL = (
    r"pack|module|stack|string|total|force|source|supply|out(put)?|drive|2w(ire)?|load|smu|cycler"
)
_ON_THE_CELL = (
    r"cell(ule|a)?|celda|zell|batt?|dut|surf(ace)?|skin|can|case|body|core|tab|oberfl|电[芯池]|表面"
)
_AROUND_IT = (
    r"amb(i[ae]nte?)?|chamber|room|air|env(ironment(al)?)?|oven|board|pcb|cjc|coolant"
    r"|kammer|umgebungs?|raum|环境|箱"
)
# Each is the words that name the quantity, and those that may stand beside them.
_PARTS = {
    Role.TIME: ("time|zeit|t", f"{_OF_ANY}|elapsed|total|test|run|log|sample|exp(eriment)?|since(start)?"),
    Role.CURRENT: (
        "current|curr?|strom|电流|i",
        f"{_OF_ANY}|{_NOT_AT_THE_CELL}|shunt|dc|terminal|applied|aux(iliary)?",
    ),
    Role.VOLTAGE: (
        "voltage|volt|potential|spannung|电压|ewe|u|v|e",
        f"{_OF_ANY}|{_SENSE}|{_NOT_AT_THE_CELL}|term(inal)?|dmm|dc|full|whole|aux(iliary)?|anode|cathode|ece",
    ),
    Role.TEMPERATURE: (
        "temp(eratur(e)?)?|temp[eé]ratur[ae]|thermocouple|温度|ntc|tc|t",
        f"{_OF_ANY}|{_ON_THE_CELL}|äche|{_AROUND_IT}|aux|log|probe|ntc|thermocouple|mid(dle)?|cent(er|re)|top|bottom|pos|neg",
    ),
}
_PART_PATTERNS = {
    role: re.compile(
        f"(?P<stem>(?:{beside})*(?P<word>{words})?(?:{beside})*?)(?P<unit>{'|'.join(_UNITS[role])})?"
    )
    for role, (words, beside) in _PARTS.items()
}
_MEMBER = re.compile(r"(?:(cell|zelle|batt?(?:ery)?|dut|ch(?:an(?:nel)?)?|电[芯池])[a-z]*?)?0*(\d+)(?!w|\d)")
_LOOSE_WORDS = {Role.TIME: "time", Role.CURRENT: "current", Role.VOLTAGE: "voltage"}
_NOT_THE_READING = re.compile(
    "aux|max|min|set|lim|nom|avg|mean|average|end|start|range|target|control|delta|ocv|open|charge|"
    "cycle|step|rest|pulse|density|ref"
)
_BY_PARTS_RANK, _LOOSE_RANK, _AT_THE_CYCLER_RANK, _AUXILIARY_RANK = 8, 9, 12, 20
NEVER_RANK = 50
"""Such a column is named as one that was passed over, and never read."""
_JOINED_UNIT = re.compile(r"(.*(?:time|current|voltage))(m?s|sec|min|h|[mu]?a|m?v)")
_IGNORED = re.compile(r"[(\[][^()\[\]]*:[^()\[\]]*[)\]]|\bvs\.? (ref|eoc)\b\.?")
"""A clock's format, and what a potential is measured against."""


@lru_cache(maxsize=4096)
def meaning_of(name: str) -> Meaning | None:
    # |I| is an impedance scan's amplitude, and Current:"10" a piece of a test's description.
    if len(name) > 80 or "|" in name or ':"' in name:
        return None
    text = _IGNORED.sub("", unicodedata.normalize("NFKC", name).lower())
    words = [word for word in re.findall(r"[^\W_]+", text) if word not in ("in", "deg", "grad", "o")]
    if words and (joined := _JOINED_UNIT.fullmatch(words[-1])):
        words[-1:] = joined.groups()
    for understand in (_as_listed, _by_parts, _loosely) if words else ():
        for role in Role:
            if meaning := understand(role, words):
                return meaning
    return None


def is_unit(cell: str) -> bool:
    word = "".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", cell).lower()))
    return any(word in units for units in _UNITS.values())


def is_unit_of(role: Role, word: str) -> bool:
    return unicodedata.normalize("NFKC", word).lower() in _UNITS.get(role, ())


def _split(role: Role, words: list[str]) -> tuple[str, Unit | None]:
    unit = _UNITS.get(role, {}).get(words[-1])
    return "".join(words[:-1] if unit else words), unit


def _as_listed(role: Role, words: list[str]) -> Meaning | None:
    stem, unit = _split(role, words)
    if words == ["ns"]:  # BioLogic's step number.
        return None
    if unit is None and stem in _NEED_A_UNIT.get(role, ()):
        return None
    ranks = (rank for rank, pattern in enumerate(_PATTERNS[role]) if pattern.fullmatch(stem))
    return next((Meaning(role, unit, _rank(role, stem, rank), _member(stem)) for rank in ranks), None)


def _by_parts(role: Role, words: list[str]) -> Meaning | None:
    """Such as `i_measured_A`, `Cell1Volts` or `Voltage (V) CH2`. Every part must be known."""
    if role not in _PARTS or sum(map(len, words)) > 40:
        return None
    units = _UNITS[role]
    at = max((index for index, word in enumerate(words) if index and word in units), default=None)
    stated = None if at is None else units[words[at]]
    found = _PART_PATTERNS[role].fullmatch("".join(word for index, word in enumerate(words) if index != at))
    if not found or (stated and found["unit"] and units[found["unit"]] != stated):
        return None
    stem, unit = found["stem"], stated or units.get(found["unit"])
    if found["unit"] and len(stem) < 2:  # `Ts` and `Va` are no T in seconds and V in amperes.
        return None
    if word := found["word"]:
        is_told = bool(unit) or len(word) > 2 or role is not Role.TIME
    else:  # `Sense (V)` is a voltage, and `Cell A` no current.
        is_told = bool(unit) and role is not Role.TIME and not re.fullmatch(r"cell|ch|channel|\d*", stem)
    return Meaning(role, unit, _rank(role, stem, _BY_PARTS_RANK), _member(stem)) if is_told else None


def _loosely(role: Role, words: list[str]) -> Meaning | None:
    """Such as `Keithley Voltage (V)`. Without a unit that we know, it might be `Current (A/g)`."""
    stem, unit = _split(role, words)
    named = role in _LOOSE_WORDS and _LOOSE_WORDS[role] in stem and not _NOT_THE_READING.search(stem)
    numbered = stem.rstrip("0123456789").endswith(_LOOSE_WORDS.get(role, " "))
    return (
        Meaning(role, unit, _rank(role, stem, _LOOSE_RANK), _member(stem))
        if named and (unit or numbered)
        else None
    )


def _rank(role: Role, stem: str, otherwise: int) -> int:
    """The sense leads before the whole cell, and that before an electrode or the cycler's own terminals."""
    ranks = {
        Role.VOLTAGE: (
            (_SENSE, -2),
            ("anode|cathode", NEVER_RANK),
            ("aux", _AUXILIARY_RANK),
            (_NOT_AT_THE_CELL, _AT_THE_CYCLER_RANK),
            ("cell|zell|eweece|电芯|单体", -1),
        ),
        Role.CURRENT: (("aux", _AUXILIARY_RANK), ("applied|source|supply", _AT_THE_CYCLER_RANK)),
        Role.TEMPERATURE: ((_AROUND_IT, NEVER_RANK), (_ON_THE_CELL, 0)),
    }
    return next((rank for words, rank in ranks.get(role, ()) if re.search(words, stem)), otherwise)


def _member(stem: str) -> str:
    found = _MEMBER.search(stem)
    return "" if found is None else f"{found[1] or ''}{found[2]}"
