"""Units as products of powers, so that an area in µm² over a length in µm comes out in µm. Nothing is converted."""

import re
from fractions import Fraction

from ..spellings import LENGTH_SPELLINGS

Powers = dict[str, Fraction]

_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_FACTOR = re.compile(r"([^\s\d⁰¹²³⁴⁵⁶⁷⁸⁹⁻^()/·]+)(?:(⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)|\^(-?\d+(?:\.\d+)?))?")
# Case counts here, since "uM" is a concentration.
_SPELLINGS = {**LENGTH_SPELLINGS, "pixel": "px", "pixels": "px", "deg": "°"}


def _powers(unit: str) -> Powers:
    """The power of each base unit. A unit that is no such product counts as one base."""
    powers: Powers = {}
    for place, part in enumerate(unit.split("/")):
        for factor in re.split("[·*]", part.strip().removeprefix("(").removesuffix(")")):
            if factor.strip() in ("", "1"):
                continue
            if not (found := _FACTOR.fullmatch(factor.strip())):
                return {f"({unit})": Fraction(1)}
            base = _SPELLINGS.get(found[1], found[1]).replace("μ", "µ")  # the Greek letter and the micro sign
            power = Fraction((found[2] or found[3] or "1").translate(_LOWERED)).limit_denominator(100)
            powers[base] = powers.get(base, Fraction(0)) + (-power if place else power)
    return {base: power for base, power in powers.items() if power}


def _factor(base: str, power: Fraction) -> str:
    if power.denominator > 1:
        return f"{base}^{float(power):.4g}"
    return base if power == 1 else base + str(power).translate(_RAISED)


def _spelled(powers: Powers) -> str:
    above = "·".join(_factor(base, power) for base, power in powers.items() if power > 0)
    below = [_factor(base, -power) for base, power in powers.items() if power < 0]
    return "/".join([above or "1", *below]) if below else above


def same_unit(first: str, second: str) -> bool:
    return _powers(first) == _powers(second)


def unit_product(first: str, second: str) -> str:
    if not first or not second:
        return first or second
    powers = _powers(first)
    for base, power in _powers(second).items():
        powers[base] = powers.get(base, Fraction(0)) + power
    return _spelled(powers)


def unit_power(unit: str, exponent: float) -> str:
    fraction = Fraction(exponent).limit_denominator(100)
    return _spelled({base: power * fraction for base, power in _powers(unit).items()})
