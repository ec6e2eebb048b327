"""percmetric designs, ranks and learns scatterplots by how people see them.

The names in ``__all__``, here and in ``percmetric.nn``, are the public interface. Each loads on
first use, so that importing the package costs nothing.
"""

import lazy_loader

__version__ = "0.4.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
