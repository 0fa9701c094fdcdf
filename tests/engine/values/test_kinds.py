import json

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.model.conversion import convert
from morphloom.engine.model.ports import Type
from morphloom.engine.values.kinds import kind_of, same_value, to_literal

VALUES = [mm.Image(np.eye(3, dtype=np.uint8)), mm.element("1 0; 1 1"), mm.pattern("0 . 1")]


@pytest.mark.parametrize("value", VALUES, ids=lambda value: kind_of(value).name)
def test_a_value_comes_back_from_its_literal_and_equals_no_other(value):
    again = convert(Type(kind_of(value).name), json.loads(json.dumps(to_literal(value))))
    assert [same_value(again, other) for other in VALUES] == [other is value for other in VALUES]
