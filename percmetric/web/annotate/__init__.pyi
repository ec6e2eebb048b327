from ._routes import study_app as study_app
