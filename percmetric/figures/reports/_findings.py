"""A report of findings: as one figure, and as HTML that loads nothing."""

import base64
import io
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from percmetric._parallel import Progress
from percmetric.figures._save import write_figure
from percmetric.figures._text import shown

_PLOT_WIDTH = 5.0
_PLOT_HEIGHT = 3.9
_DPI = 150
_MAX_COLUMNS = 3
_LINE_LENGTH = 58
_LINE_INCHES = 0.19
_MAX_OPENING = 12
_LONGEST_SENTENCE = 10 * _LINE_LENGTH
_TEXT_STYLE: dict[str, Any] = {"parse_math": False, "usetex": False, "va": "top"}
_STYLE = """
.percmetric{font:15px/1.45 system-ui,sans-serif;max-width:1500px;margin:auto;overflow-wrap:anywhere}
.percmetric h1{font-size:1.4em;margin:.4em 0 .1em}
.percmetric p{margin:.3em 0}
.percmetric ol{display:grid;gap:16px;margin:16px 0;padding:0;list-style:none;
 grid-template-columns:repeat(auto-fill,minmax(min(100%,380px),1fr))}
.percmetric ol>li{display:grid;grid-row:span 3;grid-template-rows:subgrid;gap:4px;min-width:0;
 padding:12px 14px;border:1px solid #8885;border-radius:8px}
.percmetric b{display:block;font-size:.75em;text-transform:uppercase;opacity:.7}
.percmetric img{width:100%;height:auto}
.percmetric code{display:block;max-height:9em;overflow:auto;font-size:.8em;user-select:all}
.percmetric small{display:block;margin-bottom:.4em;opacity:.75}
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Card(NamedTuple):
    kind: str
    text: str
    code: str
    #: Names the similar plots that were folded into this one.
    repeats: str
    draw: Callable[[Axes], None]


@dataclass(frozen=True, eq=False)
class Report:
    title: str
    summary: str
    twins: list[str]
    notes: list[str]
    cards: list[Card]
    _pictures: dict[int, bytes] = field(default_factory=dict)

    @property
    def opening(self) -> list[str]:
        """The lines on the table that come before the findings."""
        return [self.summary, *self.notes, *self.twins]

    def picture(self, at: int) -> bytes:
        """One card's plot as a PNG file."""
        if at not in self._pictures:
            figure = Figure((_PLOT_WIDTH, _PLOT_HEIGHT), _DPI, layout="constrained")
            buffer = io.BytesIO()
            self.cards[at].draw(figure.subplots())
            write_figure(figure, buffer, "png")
            self._pictures[at] = buffer.getvalue()
        return self._pictures[at]

    def draw(self, figure: Figure, progress: Progress | None = None) -> Figure:
        """Fill an empty figure."""
        across = min(max(len(self.cards), 1), _MAX_COLUMNS if len(self.cards) != 4 else 2)
        down = -(-len(self.cards) // across)
        told = [shown(line, _LONGEST_SENTENCE) for line in self.opening[:_MAX_OPENING]]
        head = [part for line in told for part in textwrap.wrap(line, across * _LINE_LENGTH)]
        sentences = [
            textwrap.wrap(shown(f"{at}. {card.text}", _LONGEST_SENTENCE), _LINE_LENGTH)
            for at, card in enumerate(self.cards, 1)
        ]
        lines = [max(map(len, sentences[at * across :][:across])) for at in range(down)]
        heights = [_LINE_INCHES * (len(head) + 2)]
        for count in lines:
            heights += [_LINE_INCHES * (count + 0.8), _PLOT_HEIGHT]
        figure.set_size_inches(across * _PLOT_WIDTH, sum(heights))
        figure.set_layout_engine("constrained")
        grid = figure.add_gridspec(len(heights), across, height_ratios=heights)
        top = figure.add_subfigure(grid[0, :])
        start = 1 - _LINE_INCHES / 2 / heights[0]
        top.text(0.03 / across, start, "\n".join(head), fontsize=11, linespacing=1.3, **_TEXT_STYLE)
        for at, (card, sentence) in enumerate(zip(self.cards, sentences, strict=True)):
            row, column = divmod(at, across)
            words = figure.add_subfigure(grid[1 + 2 * row, column])
            start = 1 - _LINE_INCHES / 2 / heights[1 + 2 * row]
            words.text(0.03, start, "\n".join(sentence), fontsize=10.5, **_TEXT_STYLE)
            card.draw(figure.add_subfigure(grid[2 + 2 * row, column]).subplots())
            if progress:
                progress(at + 1, len(self.cards))
        return figure

    def _item(self, at: int) -> str:
        card, picture = self.cards[at], base64.b64encode(self.picture(at)).decode()
        repeats = f"<small>Folded into this: {escape(card.repeats)}.</small>" * bool(card.repeats)
        return (
            f"<li><p><b>{at + 1} &middot; {escape(card.kind)}</b>{escape(card.text)}</p>"
            f'<img alt="{escape(card.text)}" src="data:image/png;base64,{picture}">'
            f"<p>{repeats}<code>{escape(card.code)}</code></p></li>"
        )

    def fragment(self, progress: Progress | None = None) -> str:
        """HTML for a notebook. The CSS classes stop MathJax from typesetting dollar signs."""
        items = []
        for at in range(len(self.cards)):
            items.append(self._item(at))
            if progress:
                progress(at + 1, len(self.cards))
        lines = [f"<p>{escape(line)}</p>" for line in self.opening]
        told = "".join(lines[:_MAX_OPENING])
        if more := "".join(lines[_MAX_OPENING:]):
            told += f"<details><summary>More on the table</summary>{more}</details>"
        return (
            f'<div class="percmetric tex2jax_ignore mathjax_ignore"><style>{_STYLE}</style>'
            f"<h1>{escape(self.title)}</h1>{told}<ol>{''.join(items)}</ol></div>"
        )

    def page(self, progress: Progress | None = None) -> str:
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
            f"<title>{escape(self.title)}</title></head>"
            f'<body style="margin:16px">{self.fragment(progress)}</body></html>\n'
        )
