"""Which face explorers, exercises and the form show: live, or static for the built book."""

import os

STATIC_VARIABLE = "BOOTLIB_STATIC"


def is_static() -> bool:
    """Whether we run inside the book build, whose pages will have no kernel."""
    return os.environ.get(STATIC_VARIABLE) == "1"
