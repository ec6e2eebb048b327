"""Views: the scales, limits and jitter of axes, and those that suit a column."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
