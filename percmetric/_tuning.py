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
MOST_SOLID = 3500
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
MAX_CLIPPED = 0.01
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
#: A scale of a few steps has at most this many values.
FEW_VALUES = 12
#: Each of them stands in this many rows on average.
ROWS_A_VALUE = 4
#: Fewer values have no shape to speak of.
LEAST_VALUES = 12
#: A column is skewed if its median lies in this first share of the range of its middle 98%.
SKEWED = 0.17
#: Symlog is tried where no other axis gives the middle 90% this share.
LAST_RESORT = 0.25
#: A column has both signs if its middle 90% reach this share as far on the shorter side of 0.
TWO_SIDED = 0.03
#: A column of both signs gets symlog only where, within limits, they would have under this share.
ONE_LINE = 0.08
#: Its long tail is cut, even if it has only one, where they have under this share.
ALL_SQUEEZED = 0.12

# Jitter

#: A rounded column has at most this many different values for each row.
MOST_DISTINCT = 0.9
#: This share of its gaps are multiples of the step, within `GRID_TOLERANCE` steps.
ON_THE_GRID = 0.9
GRID_TOLERANCE = 0.11
#: Stacks are looked for on a grid with this many cells a side, each about a marker wide.
MARKER_CELLS = 80
#: Jitter grows from none to its whole width between these shares of places that it uncovers.
UNCOVERED = (0.01, 0.04)
#: It fades out between these numbers of points, as markers become too many to count.
COUNTABLE = (1400, 2400)
#: Then it fades out between these numbers of places for each colour, as shading takes over.
FEW_PLACES = (110, 150)
MOST_COLOURS = 4
#: Along one axis, a stack is spread this many markers to each side for each point in it.
STACK_REACH = 0.7
#: Spread along one axis alone, points go at most this share of it, so that they still form lines.
WIDEST_STRIP = 0.022
#: In a panel of a matrix, a rounded column of up to this many values is spread.
MOST_LINES = 24

# Two axes together

#: Two log axes keep a power law straight, and are learned at one go.
ALIKE_BONUS = 0.2
#: A relation is a straight line from this correlation.
STRAIGHT = 0.75
#: Axes may bow that line by this share of the plot.
MOST_BOW = 0.06
#: Axes straighten a relation if they leave at most this share of its unexplained variance.
STRAIGHTENED = 0.75
#: Columns are in like units if they correlate this much, and their spreads and means are near:
#: within this factor, and this many standard deviations.
LIKE_CORRELATION = 0.3
LIKE_SPREADS = 3.0
LIKE_MEANS = 0.5
#: So they are if this share of the rows has x equal to y.
ON_THE_DIAGONAL = 0.2
#: A tail is not cut if over this share of its points lie in a tail of the other column too.
SHARED_TAIL = 0.5
#: Options kept for each axis, beside the held one.
AXIS_OPTIONS = 4
#: A long table's sample only estimates what lies beyond a limit.
SAMPLE_CAUTION = 0.85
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
#: Their side in pixels, if they were square.
USUAL_SIDE = 430
#: Smaller markers are hard to see, however small the axes.
LEAST_SIZE = 2.5
#: Rare classes, and the few points that differ from a hue's common value, need this size.
LEAST_SIZE_OF_RARE = 4.5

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
