"""Text colours and formatting for figures."""

TEXT_COLOUR = "#222222"
FRAME_COLOUR = "#666666"


def shown(text: str, longest: int = 70) -> str:
    """A user's text on one line, cut where it would outgrow the figure."""
    line = "".join(char if char.isprintable() else " " for char in text)
    return line if len(line) <= longest else line[: longest - 1] + "\N{HORIZONTAL ELLIPSIS}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
