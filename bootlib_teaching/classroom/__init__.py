"""The student edition of the book, and marking. The commands are in ``../commands.py``."""
