"""The book's teaching tools: exercise checks, explorers, the own-data form, hand-out and marking.

Nothing here is public under this name. Use ``bl.check``, ``bl.explore``, ``bl.analyse``,
``bl.read_table`` and ``python -m bootlib``.
"""

__all__: list[str] = []
