"""Numbers as every report and command writes them."""

import math

MISSING = "–"
SCALES = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"))


def percent(share: float, digits: int = 1, *, signed: bool = False) -> str:
    """``0.1234`` as ``12.3%``."""
    if not math.isfinite(share):
        return MISSING
    text = f"{share:z.{digits}%}"
    return f"+{text}" if signed and float(text[:-1]) > 0 else text


def chance(share: float) -> str:
    """A probability in percent, with more digits where one would hide it: ``0.010%``."""
    if not math.isfinite(share):
        return MISSING
    rare = min(share, 1 - share)
    return percent(share, max(1, -1 - math.floor(math.log10(rare))) if rare > 0 else 0)


def number(value: float) -> str:
    """Four significant figures, with thousands separated and millions and billions named."""
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    for scale, name in SCALES:
        if abs(value) >= scale:
            return f"{number(value / scale)}{name}"
    return f"{value:,.0f}" if abs(value) >= 999.95 else f"{value:z.4g}"


def money(amount: float, unit: str = "") -> str:
    """``384,000 yen``."""
    return f"{number(amount)} {unit}".strip()


def money_label(label: str, unit: str = "") -> str:
    """For an axis: ``Value at risk (yen)``."""
    return f"{label} ({unit or 'money'})"


def basis_points(share: float) -> str:
    """``0.00061`` as ``6.1bp``."""
    return f"{number(float(f'{1e4 * share:.3g}'))}bp"


def in_days(days: float) -> str:
    """``1 day``, ``0.25 days``."""
    shown = number(float(f"{days:.2g}") if days < 10 else round(days))
    return f"{shown} day{'s' * (shown != '1')}"


def count(n: int, noun: str, plural: str | None = None) -> str:
    """``1 path``, ``1,000 paths``."""
    return f"{n:,} {noun if n == 1 else plural or noun + 's'}"


def listing(names: list[str]) -> str:
    """``a, b and c``."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
