"""Map the hue column, whether it holds classes or numbers, to colours."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
