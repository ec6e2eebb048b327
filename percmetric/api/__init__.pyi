from . import exploring as exploring, plotting as plotting, teaching as teaching
