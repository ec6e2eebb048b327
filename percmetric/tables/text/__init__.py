"""Read tables whose cells are text: decode, split, find the header, and infer the types."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
