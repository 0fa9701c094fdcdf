"""Random operators as formulas, rich in the cases where a rule could be wrong."""

ELEMENTS = [
    "square(3)",
    "cross()",
    "[1 0; 1 1]",
    "[1 1]",
    "[1 0 0]",
    "[1 0 1]",
    "[0 0]",
    "element([1 1], origin=[1, 2])",
    'weighted_element("-30 0 90")',
    'weighted_element("200 -1 .")',
]
PATTERNS = [
    "[0 0 0; . 1 .; 1 1 1]",
    "[0 0 .; . 1 1; 1 1 1]",
    "[1 1 1; . 0 .; 0 0 0]",
    "[. 0 .; . 1 .; . 1 .]",
    "[0 1 .]",
]
BORDERS = ["neutral", "neutral", "neutral", "zero", "periodic"]


def random_formula(rng, depth=3, *, binary=False, leaves=("X",), elements=None):
    """`rng` is a `random.Random`. A few elements serve the whole formula, so that adjoint pairs are common."""
    elements = elements or rng.sample(ELEMENTS, 2)

    def part():
        return random_formula(rng, depth - rng.choice([1, 1, 2]), binary=binary, leaves=leaves, elements=elements)

    if depth <= 0:
        return rng.choice(leaves)
    element, border = rng.choice(elements), rng.choice(BORDERS)
    step = rng.choice(["erode", "dilate"])
    choices = [
        lambda: f"{step}({part()}, {element}, {border})",
        lambda: f"{step}({part()}, {element}, {border})",
        lambda: f"{rng.choice(['opening', 'closing'])}({part()}, {element}, {border})",
        lambda: f"{rng.choice(['opening', 'closing'])}({part()}, {element})",
        lambda: f"({part()} {rng.choice(['&&', '||'])} {part()})",
        lambda: f"({part()} {rng.choice(['&&', '||', '∖', '^'])} {part()})",
        lambda: f"!{part()}",
        lambda: f"{rng.choice(['unreflected_dilate', 'anti_erode', 'n_erode', 'n_closing'])}({part()}, ~{element})",
        lambda: f"reconstruct_by_{rng.choice(['dilation', 'erosion'])}({part()}, {part()}, cross())",
        lambda: f"translate({part()}, 0, {rng.choice([-1, 1])}, {border})",
        lambda: f"median_filter({part()}, {rng.choice(ELEMENTS[:6])}, {rng.choice(['nearest', 'zero'])})",
    ]
    if binary:
        choices += [lambda: f"{rng.choice(['thin', 'thicken'])}({part()}, {rng.choice(PATTERNS)})"] * 3
    return rng.choice(choices)()
