from ._server import listen as listen, run as run
from .annotate import study_app as study_app
from .studio import Studio as Studio, studio_app as studio_app
