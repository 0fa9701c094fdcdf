"""Random graphs from the image X, a second image M and a number r to an image.

They nest loops, subgraphs and branches, whose nodes read r from the graphs around them. Many loops are, or narrowly
fail to be, what the optimiser rewrites.
"""

import random
import re

from .formulas import BORDERS, ELEMENTS, PATTERNS, random_formula
from .graphs import graph, n

SIZED = ["disk(r)", "line(r + 1, 90)", "rectangle(1, r + 1)"]
SOLID = ["ball(1)", "cube(3)", "box(2, 1, 1)", "box(r + 1, 1, 2)"]
NEIGHBOURLY = [
    "reconstruct_by_dilation(X - square(2), X{})",
    "reconstruct_by_erosion(X + square(2), X{})",
    "reconstruct_by_dilation(X, M{})",
    "opening_by_reconstruction(X, square(2){})",
    "fill_holes(X{})",
    "clear_border(X{})",
    "morphological_skeleton(X{})",
]


class Choices(random.Random):
    """The choices of a seed, except that the choice among texts with the number `altered` falls otherwise."""

    def __init__(self, seed, altered=None):
        super().__init__(seed)
        self.altered, self.made = altered, 0

    def choice(self, options):
        index = self.randrange(len(options))
        if isinstance(options[0], str):
            self.made += 1
            if self.made == self.altered:
                index = (index + 1) % len(options)
        return options[index]


def random_graph(rng, *, ndim, binary, size=2, r=1, neighbours=""):
    """`size` bounds the steps in a row. `neighbours` replaces the element that follows the image's axes."""
    builder = _Builder(rng, ndim, binary, neighbours)
    nodes = {"X": n("input"), "M": n("input"), "r": n("input", kind="integer", default=r)}
    result = builder.steps(nodes, rng.randint(1, size), depth=2)
    return graph(**nodes, result=n("output", value=result))


class _Builder:
    def __init__(self, rng, ndim, binary, neighbours):
        self.rng, self.ndim, self.binary, self.neighbours = rng, ndim, binary, neighbours
        self.elements = [rng.choice(ELEMENTS), rng.choice(SIZED), rng.choice(SOLID if ndim == 3 else ELEMENTS)]

    def steps(self, nodes, count, depth):
        """Add steps that lead on from X, and give the wire of the last."""
        rng, image = self.rng, "@X.value"
        for index in range(count):
            makers = [self.formula, self.run, self.neighbourly, self.unusual]
            if depth:
                makers += [self.fast_loop] * 4 + [self.loop] * 3 + [self.subgraph, self.branch]
            node, port = rng.choice(makers)(image, depth)
            nodes[f"n{index}"], image = node, f"@n{index}{port}"
            if rng.random() < 0.1:  # an equal branch, for the optimiser to share
                nodes[f"twin{index}"] = node
                nodes[f"both{index}"] = n("supremum", images=[image, f"@twin{index}{port}"])
                image = f"@both{index}"
        return image

    def written(self, text, image):
        ports = {"X": image, "M": "@M.value", "r": "r"}
        return n("formula", formula=text, **{name: v for name, v in ports.items() if re.search(rf"\b{name}\b", text)})

    def step(self, operation, operand="X"):
        return f"{operation}({operand}, {self.rng.choice(self.elements)}, {self.rng.choice(BORDERS)})"

    def formula(self, image, _):
        depth = self.rng.randint(1, 2)
        text = random_formula(self.rng, depth, binary=self.binary, leaves=("X", "X", "X", "M"), elements=self.elements)
        return self.written(text, image), ""

    def run(self, image, _):
        operation = self.rng.choice(["erode", "dilate"])
        return self.written(self.step(operation, self.step(operation, self.step(operation))), image), ""

    def neighbourly(self, image, _):
        text = self.rng.choice(NEIGHBOURLY).format(f", {self.neighbours}" if self.neighbours else "")
        return self.written(text, image), ""

    def unusual(self, image, _):
        """Nodes that depend on the image's size, on what an image is marked as, or on a number measured in it."""
        texts = ["X && frame(X)", f"translate(X, 0, r, {self.rng.choice(BORDERS)})", "rank_filter(X, cross(), r)"]
        texts += ['closing(X, weighted_element("-1.5 0.5 2.5"))', "X - square(1 + count_pixels(X >= 1) % 2)"]
        if self.ndim == 3:
            texts.append(f"translate(X, 0, 0, {self.rng.choice(BORDERS)}, planes=r)")
        if self.binary:
            texts += [
                "first_point(X)",
                "X ∖ first_point(X)",
                "threshold(clear_border(label(X)), 1)",
                "area_opening(X, r + 1)",
            ]
        return self.written(self.rng.choice(texts), image), ""

    def fast_loop(self, image, _):
        rng = self.rng
        operation, join, meet = rng.choice([("dilate", "||", "&&"), ("erode", "&&", "||")])
        grown = self.step(operation)
        texts = [f"{grown} {meet} M", f"M {meet} (X {join} {grown})", f"X {join} ({grown} {meet} M)", grown]
        texts.append(f"{operation}(X, neighbourhood(X)) {meet} M")
        if self.binary:
            match = f"sup_generating(X, {rng.choice(PATTERNS)}, {rng.choice(['zero', *BORDERS[2:]])})"
            second = f"{rng.choice(['erode', 'dilate'])}({rng.choice(['X', '!X'])}, [1 0 0], {rng.choice(BORDERS[2:])})"
            wired = f"({grown} && {rng.choice(['', '!'])}{second})"
            for matches in (match, match, match, wired):
                texts.append(f"(X {rng.choice(['∖', '||'])} {matches}){rng.choice(['', '', ' || M', ' && M'])}")
        text = rng.choice(texts)
        body = {"X": n("input"), "M": n("input"), "step": self.written(text, "@X.value")}
        body["next"] = n("output", name="X", value="@step")
        kind = rng.choice(["until_stable", "until_stable", "while", "repeat"])
        settings = {"count": rng.choice(["r + 1", "3", "0"])} if kind == "repeat" else {}
        if kind != "repeat" and ("weighted" in text or "periodic" in text):
            settings = {"limit": 20}  # heights can add up for ever, and a shift can take long to come round
        if kind == "while":
            body["changed"] = n("formula", formula="X != Y", X="@X.value", Y="@step")
            body["condition"] = n("output", value="@changed")
        return n(kind, body, X=image, M="@M.value", **settings), ".X"

    def loop(self, image, depth):
        """A loop around any steps. Its result is the carried image, or one gathered over the passes."""
        rng = self.rng
        kind = rng.choice(["until_stable", "until_stable", "repeat", "for_each"])
        settings = {"until_stable": {"limit": 12}, "repeat": {"count": "r + 1"}, "for_each": {"items": [1, 2]}}[kind]
        body = {"X": n("input"), "M": n("input")}
        if kind == "for_each":
            body["item"] = n("input", kind="integer")
            body["r"] = n("input", kind="integer", default="item")  # hides the r outside
        result = self.steps(body, 1, depth - 1)
        body["bounded"] = n(rng.choice(["infimum", "supremum"]), images=["@X.value", result])
        body["next"] = n("output", name="X", value=rng.choice(["@bounded", "@bounded", result]))
        if rng.random() < 0.5:
            return n(kind, body, X=image, M="@M.value", **settings), ".X"
        body["all"] = n("output", gather=rng.choice(["supremum", "infimum", "last"]), value=result)
        return n(kind, body, X=image, M="@M.value", **settings), ".all"

    def subgraph(self, image, depth):
        body = {"X": n("input"), "M": n("input"), "r": n("input", kind="integer", default=1)}
        body["result"] = n("output", value=self.steps(body, 2, depth - 1))
        return n("subgraph", body, X=image, M="@M.value", r=self.rng.choice(["r", "3 - r", "2"])), ""

    def branch(self, image, depth):
        body = {"X": n("input"), "M": n("input"), "r": n("input", kind="integer")}
        body["choice"] = n("if", condition="r > 1", then=self.steps(body, 1, depth - 1), otherwise="@X.value")
        body["result"] = n("output", value="@choice")
        return n("subgraph", body, X=image, M="@M.value", r="r"), ""
