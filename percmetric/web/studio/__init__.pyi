from ._routes import studio_app as studio_app
from ._studio import Studio as Studio
