"""Numbers and lists as they stand in a sentence."""

import math
from collections.abc import Collection, Iterable


def listed(words: Iterable[str], joiner: str = "and") -> str:
    *first, last = words
    return f"{', '.join(first)} {joiner} {last}" if first else last


def sentences(*parts: str | None) -> str:
    return " ".join(filter(None, parts))


def after_colon(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def number(value: float, digits: int = 3) -> str:
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e7 else f"{value:z.{digits}g}"


def percent(share: float) -> str:
    return f"{share:.0%}" if 0.0095 <= share < 0.995 or share < 0.0005 else f"{share:.1%}"


def about(share: float) -> str:
    return "under 0.1%" if percent(share) == "0%" else f"about {percent(share)}"


def at_most(share: float) -> str:
    """An interval that ends nearer to 0 only says that the model without this part is likelier."""
    return percent(max(share, 0.01))


def share(estimate: float, low: float, high: float) -> str:
    """No interval is finer than the percentages themselves: no model is right to that degree."""
    if percent(low) == percent(high):
        return about(estimate)
    return f"{percent(estimate)} ({percent(low)[:-1]} to {percent(high)})"


def correlations(values: Collection[tuple[float, float, float]]) -> list[str]:
    """With a third decimal where two would hide a distance from 1."""
    digits = 3 if any(0.99 < value < 1 for value, _, _ in values) else 2
    shown, steps = [], 10**digits
    for value, low, high in values:
        if 0 < high - low < 1.5 / steps:  # round outwards, or the ends may meet
            low, high = math.floor(low * steps) / steps, math.ceil(high * steps) / steps
        interval = f" ({low:z.{digits}f} to {high:z.{digits}f})" if high > low else ""
        shown.append(f"{value:z.{digits}f}{interval}")
    return shown


def rough_effect(estimate: float) -> str:
    return f"{estimate:+#.2g}" if abs(estimate) < 9.5 else f"{float(f'{estimate:.2g}'):+,g}"


def effect(estimate: float, low: float, high: float) -> str:
    """Signed, in any units, with the digits that its interval supports."""
    scale = min(abs(estimate), 3 * (high - low)) or abs(estimate) or 1
    if not 1e-4 < scale < 1e6:
        return f"{estimate:+.2g} ({low:+.2g} to {high:+.2g})"
    digits = max(0, 1 - math.floor(math.log10(max(scale, abs(estimate) / 100))))
    return "{0:+z,.{3}f} ({1:+z,.{3}f} to {2:+z,.{3}f})".format(estimate, low, high, digits)


def probability(value: float) -> str:
    return "above 0.99" if value > 0.99 else "below 0.01" if value < 0.01 else f"{value:.2f}"
