"""Read files and data frames as typed columns. This package knows nothing about plots."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
