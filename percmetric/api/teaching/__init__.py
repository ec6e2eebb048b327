"""Learn from a user's own judgments: `train`, `evaluate` and `calibrate`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
