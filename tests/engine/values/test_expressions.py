import pytest

from morphloom.engine.values.expressions import parse_expression
from morphloom.nodes import MorphloomError


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("2 * r + 1", 7), ("r ^ 2", 9), ("=r // 2", 1), ("max(r, 4) − 1", 3), ("2 × r ÷ 4", 1.5), ("007", 7)],
        *[("2,5", 2.5), ("-0,125", -0.125), ("1e2", 100), ("１２", 12), ("\ufeff 3\u00a0", 3), ("-inf", float("-inf"))],
        *[("1 < r <= 3", True), ("1 if r == 2 else 0", 0), ("not r > 1 or true", True)],
    ],
)
def test_values(text, value):
    assert parse_expression(text).evaluate({"r": 3}.__getitem__) == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *[(text, "with a point") for text in ("1,5 * r", "2 * (1,5 + r)", "1.000,5")],
        ("1,500", "Write 1.500 or 1500"),
        ("sqr(2)", "Did you mean 'sqrt'"),
        ("1 / 0", "division by zero"),
        *[(text, "too large") for text in ("9 ** 9 ** 9", "exp(1000)")],
        *[(text, "only numbers") for text in ("r.real", "[1][0]", "(lambda: 1)()", "1 << 99", "(r := 1)")],
        *[(text, "not a number") for text in ("__import__('os')", "2 r", "")],
    ],
)
def test_refusals(text, cause):
    with pytest.raises(MorphloomError, match=cause):
        parse_expression(text).evaluate({"r": 3}.__getitem__)
