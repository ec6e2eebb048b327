"""What is worth a look? `explore`, `rank`, `lineup`, `project` and `cluster_profile`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
