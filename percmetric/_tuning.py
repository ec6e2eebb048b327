"""The numbers that decide a default picture, each with its reason. They were set by eye."""

# Markers or ink

#: More markers than this make a vector file slow to open.
MOST_MARKERS = 5000
#: Up to this many points, a plot without a hue has matplotlib's own blue.
FEW_POINTS = 1000
#: Among more points than this, a wide table's columns cannot be told apart by their shapes.
MOST_SHAPES = 2000
#: In small axes a marker shrinks to no fewer points than can be seen.
LEAST_MARKER_POINTS = 1.6
#: With so many rows to a name, their points are spread across its step.
ROWS_TO_SPREAD_A_NAME = 10
#: The view of a longer table in memory is chosen from a sample and its exact ends.
MOST_ROWS_MAPPED = 500_000

# Marker size

#: The best diameter, as a share of the plot's width, is `SIZE_OF_ONE * places ** SIZE_POWER`.
SIZE_OF_ONE = 0.040
SIZE_POWER = -0.2
#: The bounds of that share.
LEAST_SIZE_SHARE = 0.0045
MOST_SIZE_SHARE = 0.017
#: The plot width in pixels at which solid and blended markers have the same best diameter.
NEUTRAL_SIDE = 680

# Solid markers

#: Up to this many points, a reader looks at each marker by itself.
FEW_TO_BLEND = 2000
#: From this many points, a reader sees only a crowd, and solid markers are not tried.
MOST_SOLID = 4500
#: Solid markers are tried at these multiples of their best diameter.
SOLID_SIZES = (1.0, 0.92, 0.84, 0.76, 0.68)
#: A smaller solid marker, in pixels, is too small for its colour to be told.
LEAST_SOLID_SIZE = 4.0
#: The rim's share of the diameter, by the number of points. In a crowd it would only pale the plot.
RIMS = {500: 0.085, 2000: 0.04}
#: The widest rim, in points.
WIDEST_RIM = 0.8
#: Among few blended points, a lone one should have this much ink, to look like a solid marker.
LONE_INK = 0.58
#: A class is rare, and lies on top, if all such classes hold at most this share of the points.
RARE_SHARE = 0.1
#: With fewer points than this, no class is lost among the others.
RARE_AMONG = 200
#: A rare class's markers are this many times as wide.
RARE_SIZE = 1.25
#: Under `size=`, as multiples of the design's area: the least, the mean, and the bounds of the
#: greatest. A skewed column needs a wide range, or all but a few of its markers look alike.
LEAST_AREA, MEAN_AREA, GREATEST_AREA = 0.45, 1.9, (3.0, 25.0)

# A column's axis

#: The share of the points that an automatic view may draw at the edge.
MOST_PINNED = 0.01
#: The middle 90% of the values are squeezed below the first share of an axis, and have all the
#: room that they need at the second. The middle half needs the third.
SQUEEZED, FILLED, HALF_FILLED = 0.29, 0.45, 0.2
SQUEEZE_WEIGHT, HALF_WEIGHT = 2.0, 0.5
#: What a reader pays for each departure from a plain axis, in units of crowding.
SCALE_PRICES = {"linear": 0.0, "log": 0.15, "symlog": 0.22}
PIN_PRICE, TRIM_PRICE, UNSUITED_PRICE = 0.15, 0.3, 0.3
#: A symlog axis is linear up to about one of these quantiles of the values' sizes. A wider linear
#: part is easier to read and distorts less, so the narrower ones have a price.
LINEAR_PARTS = {0.9: 0.0, 0.75: 0.02, 0.5: 0.05, 0.25: 0.15, 0.05: 0.22}
#: Every scale that suits a column's shape costs less than this.
SUITED_PRICE = UNSUITED_PRICE + SCALE_PRICES["log"]
#: A column leans to the side on which its 90% range reaches this many times as far from the median.
LEANING = 1.8
#: Strays lie beyond a gap of this many times the range of the rest; where the column leans, the
#: second figure. More different values than `MOST_STRAYS` are a group, and no slips.
STRAY_GAP, LEANING_GAP, MOST_STRAYS = 0.5, 3.0, 5
#: Trimming stops once the middle 90% take this share of the axis, and is not worth it under the
#: second.
TRIMMED_ROOM, WORTH_TRIMMING = 0.34, 0.27
#: A value in more than this share of the rows is a spike, which no scale spreads.
SPIKE = 0.25
#: Jitter suits a column of at most this many values, each in this many rows on average.
FEW_VALUES, ROWS_A_VALUE = 12, 4
#: Fewer values have no shape to speak of.
LEAST_VALUES = 12

# Two axes together

#: Axes on which the middle 90% of the points take this share need no second look, unless half
#: of them lie within the second share.
PLAINLY_GOOD, CORNERED = 0.35, 0.02
#: Two axes that are both compressed keep a power law straight, and are learned at one go.
ALIKE_BONUS = 0.2
#: Unlike scales are ruled out where this share of the rows has x equal to y; or where the points
#: correlate this much on plain axes, and would fall so many times as far short of 1.
ON_THE_DIAGONAL, STRAIGHT, BENT = 0.2, 0.9, 1.5
#: Options kept for each axis, beside the held one.
AXIS_OPTIONS = 3
#: A long table's sample only estimates what lies beyond a limit.
SAMPLE_CAUTION = 0.85
#: Jitter blurs the values, and on a fine lattice shading shows the stacks without it. So it is for
#: two columns of at most the first number of values, or for one column of at most the second.
#: Stacks hide a hue, so with one it is for any column of few values.
LATTICE_VALUES, VERY_FEW_VALUES = 5, 3
#: Up to `MOST_SOLID` points, another axis has to uncover this share of them: of those that share a
#: cell of a grid of so many a side. A log axis is familiar, and so needs less.
UNCOVERED, MARKER_CELLS = {"linear": 0.1, "log": 0.1, "symlog": 0.2}, 60
#: Or else a plain axis squeezes the middle 90% into the first share; or, where the values span
#: so many times their least, the lower half into the second.
ALL_SQUEEZED, HALF_SQUEEZED, WIDE_SPAN = 0.1, 0.13, 50
#: Among so many points, the middle 90% need this share.
CROWD, CROWD_SQUEEZED = 200, 0.25
#: Only `ALL_SQUEEZED` is worth a bend at both ends, which evens out the spread that a plot of
#: residuals is for. Values lie on both sides of 0 where one side is this share of the other.
TWO_SIDED = 0.15
#: Equal units give a plot no flatter or taller than this; the shorter axis is widened to fit.
EQUAL_ASPECTS = (0.25, 4.0)

# The designs that are tried

#: Per mille of the width. Odd diameters make the roundest discs on a grid of pixels.
MARKER_SIZES = (3, 5, 7, 9, 11, 13, 15, 17, 20, 23)
OPACITIES_A_DECADE = 6
LEAST_DECADES = 3
#: The palest opacity reaches full ink only where most of the points lie on one pixel.
DEEPEST_SHARE = 0.7
#: Beside the equalised ramp, the root and the logarithm seldom win, and would double the search.
RAMPS = ("blend", "equalised")
FLOORS = (0.0, 0.26, 0.3, 0.38)
#: Where solid markers are tried, so are these floors, which look much like them.
FLOORS_OF_FEW = (0.46, LONE_INK)
#: The colours of a hue, and most that callers choose, are paler than the one ink.
CLASS_FLOORS = (0.0, 0.38, 0.46, 0.58, 0.7)

# Designs for a user's axes

#: Axes are designed for as if at this dpi, so that the dpi of a figure never changes its look.
DESIGN_DPI = 100
#: In those pixels: the axes' area beyond which a search sees no more, and their shortest side.
MOST_DESIGN_PIXELS, LEAST_DESIGN_SIDE = 1_000_000, 48
#: The height over the width of matplotlib's default axes.
USUAL_ASPECT = 0.74
#: Smaller markers are hard to see, however small the axes.
LEAST_SIZE = 2.5
#: The few points in colour, where nearly all have one value of the hue, need this size.
LEAST_SIZE_OF_RARE = 4.0

# Panels that are shown by the dozen, without a search

#: Panels are drawn at a higher dpi than designs are made for, so their markers take more pixels.
PANEL_SIZE = 1.25
#: With more points than this, a lone point gets paler.
PANEL_FEW = 60
#: A lone point's ink: with few points, and at the least.
PANEL_DARKEST_FLOOR, PANEL_PALEST_FLOOR, PANEL_PALING = 0.8, 0.34, 0.15
#: Full ink is reached by this share of the inked pixels, and by no fewer markers than this.
PANEL_SOLID_SHARE, PANEL_LEAST_DEPTH = 0.01, 4
#: A lone point among classes needs this much ink for its colour to be told.
PANEL_CLASS_FLOOR, PANEL_CLASS_OPACITY = 0.7, 0.3
