from . import (
    checking as checking,
    exploring as exploring,
    plotting as plotting,
    teaching as teaching,
)
