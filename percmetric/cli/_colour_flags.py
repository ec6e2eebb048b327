"""The colour options of a command, from their words to the API's keywords."""

from typing import Any

from percmetric._errors import PercmetricError


def listed(text: str | None) -> list[str] | None:
    """``a,b,"c, d"`` as a list."""
    import csv

    return None if text is None else next(csv.reader([text], skipinitialspace=True), [])


def _palette(text: str) -> Any:
    """A colormap's name, ``red,teal`` or ``yes=red,no=teal``."""
    parts = listed(text) or []
    # seaborn's names, such as "ch:s=.25,rot=-.25" and "blend:#7ab,#eda", hold both signs.
    if text.startswith(("ch:", "blend:")) or (len(parts) < 2 and "=" not in text):
        return text
    if "=" not in text:
        return parts
    if not all("=" in part for part in parts):
        raise PercmetricError(f"--palette {text}: write each class as name=colour.")
    return {name: colour for name, _, colour in (part.rpartition("=") for part in parts)}


def _number_or_date(word: str) -> float | str:
    try:
        return float(word)
    except ValueError:
        return word


def colour_keywords(
    color: str | None, palette: str | None, hue_order: str | None, hue_norm: tuple[str, str] | None
) -> dict[str, Any]:
    return {
        "color": color,
        "palette": None if palette is None else _palette(palette),
        "hue_order": listed(hue_order),
        "hue_norm": hue_norm and tuple(map(_number_or_date, hue_norm)),
    }
