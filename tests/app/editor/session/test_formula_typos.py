import numpy as np
import pytest

from support.graphs import n
from support.panels import Looker, given


@pytest.mark.parametrize("typos", [["(X - b) + b"], ["(X - B) +"], ["x", "(X - "], ["(X - B) + Bb", "X"]])
def test_a_typo_loses_no_setting_and_no_wire(user, typos):
    look = Looker(user)
    look.load(
        image=given(np.eye(5, dtype=np.uint8)),
        out=n("output", value="@f.result"),
        f=n("formula", formula="(X - B) + B", X="@image.value", B="disk(2)"),
    )
    wires = user.wires()
    for text in (*typos, "(X + B) - B"):
        look.fill(look.editor("formula").field, text)
    assert look.values("f") == {"formula": "(X + B) - B", "B": "disk(2)"} and user.wires() == wires
