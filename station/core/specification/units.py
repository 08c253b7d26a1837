"""The units of the numbers that users define, and the factors between them."""

import re
import unicodedata

_UNPREFIXED = {
    **{f"{prefix}m": ("m", size) for prefix, size in {"": 1, "c": 1e-2, "m": 1e-3, "u": 1e-6}.items()},
    **dict.fromkeys(("in", "inch", "inches", "zoll", '"', "”", "′′"), ("m", 0.0254)),
    **dict.fromkeys(("mil", "thou"), ("m", 25.4e-6)),
    **dict.fromkeys(("lb", "lbs"), ("g", 453.59237)),
    "oz": ("g", 28.349523125),
    "kgf": ("n", 9.80665),
    "lbf": ("n", 4.4482216152605),
    "min": ("s", 60),
    "h": ("s", 3600),
}
_PREFIXES = {"": 1.0, "u": 1e-6, "m": 1e-3, "k": 1e3, "g": 1e9}
_PREFIXED = re.compile(r"([umkg]?)(g|v|a|ah|w|wh|ohm|s|n|pa|hz)")
_MAY_BE_MEGA = ("ohm", "pa", "hz")


def is_a_unit(text: str) -> bool:
    return _measure(text) is not None


def factor(stated: str, wanted: str) -> float | None:
    """Gives what a value in the stated unit is multiplied by. None where that is not known."""
    ours, theirs = _measure(wanted), _measure(stated)
    if ours and theirs:
        return theirs[1] / ours[1] if theirs[0] == ours[0] else None
    return 1.0 if _plain(stated).lower() == _plain(wanted).lower() else None


def _measure(unit: str) -> tuple[str, float] | None:
    """Gives the quantity's base unit, and how many of those this one is."""
    plain = _plain(unit)
    if known := _UNPREFIXED.get(plain.lower()):
        return known
    if not (found := _PREFIXED.fullmatch(plain.lower())):
        return None
    is_mega = plain.startswith("M") and found[2] in _MAY_BE_MEGA
    return found[2], 1e6 if is_mega else _PREFIXES[found[1]]


def _plain(unit: str) -> str:
    text = re.sub(r"[\s°]|\.$", "", unicodedata.normalize("NFKC", unit)).replace("μ", "u")
    return re.sub("(?i)ω|ohms", "ohm", text)
