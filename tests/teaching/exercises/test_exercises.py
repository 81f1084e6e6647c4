"""How answers are judged. tests/book/test_notebooks.py tries each exercise's own solution."""

import numpy as np
import pytest

import bootlib as bl
from bootlib_teaching.exercises.kinds import Code, Number

PAIR = Number((0.2, 0.7), 0.01, "yes", "no", [((0.1, 0.9), "too wide")])


@pytest.mark.parametrize(
    ("answer", "status", "message"),
    [
        ([0.205, 0.695], "right", "yes"),
        (np.array([0.2, 0.7]), "right", "yes"),
        ((0.2, 0.72), "wrong", "no"),
        ((0.1, 0.9), "wrong", "too wide"),
        ((0.7, 0.2), "wrong", "order"),
        ((20, 70), "wrong", "percentage"),
        (0.2, "wrong", "needs 2 numbers"),
        ("words", "wrong", "got a str"),
        ((np.nan, 0.7), "wrong", "NaN"),
        ((..., ...), "unattempted", "dots"),
        (None, "unattempted", "dots"),
    ],
)
def test_numbers(answer, status, message):
    verdict = PAIR.judge(answer)
    assert verdict[0] == status and message in verdict[1]


@pytest.mark.parametrize(
    ("answer", "status", "message"),
    [
        (lambda x: (x, 0.7), "right", "yes"),
        (lambda x: ..., "unattempted", "dots"),
        (lambda x: 1 / 0, "wrong", "ZeroDivisionError"),
        ((0.2, 0.7), "wrong", "function itself"),
    ],
)
def test_functions(answer, status, message):
    verdict = Code(lambda function: function(0.2), PAIR).judge(answer)
    assert verdict[0] == status and message in verdict[1]


def test_a_fraction_may_be_text_and_too_few_digits_are_recognised():
    assert bl.check("1.3", "13/27").passed
    assert "more digits" in bl.check("1.3", 0.48).message


def test_a_letter_may_be_written_in_any_usual_way():
    assert all(bl.check("1.1", letter).passed for letter in ("c", "C", "(c)", " c. "))
    assert "one letter" in bl.check("1.1", 3).message


def test_a_wrong_answer_does_not_reveal_the_right_one():
    verdict = bl.check("1.3", 0.9)
    assert not verdict and not any(x in verdict._repr_html_() for x in ("48", "13/27", "data-key"))


def test_a_students_error_message_stays_text():
    def broken(*args):
        raise ValueError("<b>oops</b>")

    assert "&lt;b&gt;oops" in bl.check("1.5", broken)._repr_html_()


@pytest.mark.parametrize("number", ["99.1", "1.99", "one", "1.8"])
def test_unknown_exercise(number):
    with pytest.raises(ValueError, match="no check"):
        bl.check(number, 1)


def test_number_must_be_quoted():
    with pytest.raises(TypeError, match="in quotes"):
        bl.check(1.1, "c")
