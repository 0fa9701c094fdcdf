import numpy as np
import pytest

from morphloom import nodes as mm

ODD = 2**62 + 1


@pytest.mark.parametrize(
    ("operation", "a", "b", "expected"),
    [
        ("add", ODD, 2, ODD + 2),
        ("add", 2**63 - 2, 5, 2**63 - 1),
        ("subtract", ODD, ODD - 3, 3),
        ("multiply", 2**31 + 1, 2**31 + 1, (2**31 + 1) ** 2),
        ("divide", ODD + 1, 2, 2**61 + 1),
        ("divide", ODD, 0, 2**63 - 1),
        ("difference", ODD, ODD + 7, 7),
        ("average", ODD, ODD + 4, ODD + 2),
        ("power", 3, 39, 3**39),
        ("power", ODD, ODD, 2**63 - 1),
        ("minimum", ODD, ODD + 1, ODD),
        ("maximum", ODD, ODD - 1, ODD),
    ],
)
def test_64_bit_arithmetic_is_exact_where_a_long_double_is_a_double(operation, a, b, expected, monkeypatch):
    monkeypatch.setattr(np, "longdouble", np.float64)
    assert mm.arithmetic(np.array([[a]]), operation, np.array([[b]])).item() == expected
    assert mm.arithmetic(np.array([[a]]), operation, value=b).item() == expected


def test_large_values_survive_noise_and_padding(monkeypatch):
    monkeypatch.setattr(np, "longdouble", np.float64)
    image = np.array([[2**64 - 3]], np.uint64)
    assert mm.gaussian_noise(image, 0.01).item() == 2**64 - 3
    assert mm.pad(image, 1, "constant", ODD)[0, 0] == ODD
