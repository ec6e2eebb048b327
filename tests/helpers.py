"""Functions that several test modules share."""

from dataclasses import fields

from percmetric import points


def load_points(data=None, **options):
    """The points of a plot, with the view's fields spelled out as the public verbs take them."""
    view = {f.name: options.pop(f.name) for f in fields(points.View) if f.name in options}
    return points.load_points(data, view=points.View(**view), **options)
