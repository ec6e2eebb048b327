"""The design studio: its routes, and the tables and plots that its pages have open."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
