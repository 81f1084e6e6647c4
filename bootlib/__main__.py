"""``python -m bootlib``: the commands for a class."""

import bootlib

__all__: list[str] = []

if __name__ == "__main__":
    bootlib._command_line()
