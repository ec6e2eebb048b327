"""Functions that several test modules share."""

import json
from dataclasses import fields
from pathlib import Path

from percmetric import points


def load_points(data=None, **options):
    """The points of a plot, with the view's fields spelled out as the public verbs take them."""
    view = {f.name: options.pop(f.name) for f in fields(points.View) if f.name in options}
    return points.load_points(data, view=points.View(**view), **options)


def released(kind):
    """What each release pinned of one kind, by its version."""
    folder = Path(__file__).parent / "release/expected"
    return {
        "0.1.0" if path.parent == folder else path.parent.name: json.loads(path.read_bytes())
        for path in sorted(folder.rglob(f"{kind}.json"))
    }
