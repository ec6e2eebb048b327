"""Convert the text of a command's colour options to the API's keywords."""

import csv
from typing import Any

from percmetric._errors import PercmetricError


def listed(text: str | None) -> list[str] | None:
    """Split text such as ``a,b,"c, d"`` into a list."""
    return None if text is None else next(csv.reader([text], skipinitialspace=True), [])


def _palette(text: str) -> Any:
    """Parse a colormap's name, a list such as ``red,teal``, or ``yes=red,no=teal``."""
    parts = listed(text) or []
    # seaborn's names, such as "ch:s=.25,rot=-.25" and "blend:#7ab,#eda", contain "," and "=".
    if text.startswith(("ch:", "blend:")) or (len(parts) < 2 and "=" not in text):
        return text
    if "=" not in text:
        return parts
    if not all("=" in part for part in parts):
        raise PercmetricError(f"--palette {text}: write each class as name=colour.")
    return {name: colour for name, _, colour in (part.rpartition("=") for part in parts)}


def number_or_text(word: str | None) -> float | str | None:
    """Convert an option to a number if it is one. A date or a path stays as text."""
    try:
        return None if word is None else float(word)
    except ValueError:
        return word


def colour_keywords(
    color: str | None, palette: str | None, hue_order: str | None, hue_norm: tuple[str, str] | None
) -> dict[str, Any]:
    return {
        "color": color,
        "palette": None if palette is None else _palette(palette),
        "hue_order": listed(hue_order),
        "hue_norm": hue_norm and tuple(map(number_or_text, hue_norm)),
    }
