"""Exercises that check themselves. Exercise 4.2 is ``exercise_2`` in ``chapter04.py``."""

import importlib
import importlib.util
import re
from typing import Any

from bootlib_teaching.exercises.feedback import Feedback
from bootlib_teaching.exercises.kinds import Question
from bootlib_teaching.face import is_static


def check(exercise: str, answer: Any = ...) -> Feedback:
    """Say whether an answer to one of the book's exercises is right, without giving it away.

    Answers found by simulation may differ from ours by Monte Carlo error. The usual mistakes
    are recognised and get a hint of their own. The checks are for learning and not for exams:
    the answers can be read in the source of bootlib_teaching.

    Parameters
    ----------
    exercise
        Its number, in quotes, such as "1.3".
    answer
        A number, several numbers, the letter of an option, or a function, as the exercise asks.
        ``...`` means that it has not been attempted.

    Returns
    -------
    object
        A verdict that shows itself in a notebook, with ``passed`` (a bool), ``status``
        ("right", "wrong" or "unattempted") and ``message``.

    Examples
    --------
    >>> import bootlib as bl
    >>> bl.check("1.1", ...).status
    'unattempted'
    """
    asked = question(exercise)
    status, message = asked.judge(answer)
    form = asked.form(exercise) if is_static() and status == "unattempted" else None
    feedback = Feedback(exercise, status, message, form)
    feedback._record()
    return feedback


def numbers(chapter: int) -> list[str]:
    """The numbers of a chapter's exercises that have a check, in order."""
    module = f"{__name__}.chapter{chapter:02}"
    names = dir(importlib.import_module(module)) if importlib.util.find_spec(module) else []
    found = [m for name in names if (m := re.fullmatch(r"exercise_(\d+)([a-z]?)", name))]
    return [f"{chapter}.{m[1]}{m[2]}" for m in sorted(found, key=lambda m: int(m[1]))]


def question(exercise: str) -> Question:
    """The question with this number."""
    if not isinstance(exercise, str):
        raise TypeError(
            f'The exercise\'s number comes first, in quotes: check("1.3", answer). '
            f"Got {exercise!r:.40}."
        )
    found = re.fullmatch(r"(\d+)\.(\d+[a-z]?)", exercise)
    module = f"{__name__}.chapter{int(found[1]):02}" if found else None
    if found and module and importlib.util.find_spec(module):
        make = getattr(importlib.import_module(module), f"exercise_{found[2]}", None)
        if make is not None:
            made: Question = make()
            return made
    raise ValueError(
        f"There is no check for an exercise {exercise!r}. Use the number as it is printed under "
        "the exercise. Open-ended exercises have no check."
    )
