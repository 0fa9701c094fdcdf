import pytest
from hypothesis import given

from morphloom.engine.kernel import morphology
from support import reference
from support.strategies import borders, elements, images, quick


@pytest.mark.parametrize("flat", [True, False])
@pytest.mark.parametrize(("image_ndim", "element_ndim"), [(2, 2), (3, 2), (3, 3)])
def test_definition(flat, image_ndim, element_ndim):
    @quick(60)
    @given(images(ndim=image_ndim, max_side=8), elements(element_ndim, flat=flat, empty=True), borders)
    def check(image, element, border):
        reference.assert_same(morphology.erode(image, element, border), reference.erode(image, element, border))
        reference.assert_same(morphology.dilate(image, element, border), reference.dilate(image, element, border))

    check()
