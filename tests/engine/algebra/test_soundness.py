"""The prover against the search, and the optimiser against literal evaluation, on random graphs.

The suite tries a few graphs. `MORPHLOOM_RANDOM_GRAPHS=2000` tries that many in each test, and `-s` prints the counts.
"""

import os
import random
from collections import Counter
from functools import partial

import numpy as np
import pytest

from morphloom.engine.algebra.laws.checker import LAWS, Checker
from morphloom.engine.algebra.laws.operator import GREY, Operator, quietly
from morphloom.engine.algebra.laws.proofs import proves_equal
from morphloom.engine.algebra.optimiser import runs
from morphloom.engine.algebra.tracing import BINARY
from morphloom.engine.errors import MorphloomError
from morphloom.engine.running import evaluation
from morphloom.engine.running.evaluation import Evaluator
from morphloom.engine.values.image import Image, PixelSize
from morphloom.nodes.registry import catalog
from support.random_graphs import Choices, random_graph
from support.strategies import random_image

GRAPHS = int(os.environ.get("MORPHLOOM_RANDOM_GRAPHS", "0"))
FIRST_SEED = int(os.environ.get("MORPHLOOM_FIRST_SEED", "0"))


def seeds(in_the_suite):
    return range(FIRST_SEED, FIRST_SEED + (GRAPHS or in_the_suite))


def questions(seed, ndim, binary):
    """The laws of one graph, and whether it equals graphs that differ from it in one detail."""
    build = partial(random_graph, ndim=ndim, binary=binary)
    subject = build(choices := Choices(seed))
    yield LAWS, [subject]
    altered = random.Random(seed).randint(1, choices.made)
    for other in (
        build(Choices(seed, altered)),
        build(Choices(seed), r=2),
        build(Choices(seed), neighbours="square(3)"),
    ):
        if catalog.plan(other).fingerprint != catalog.plan(subject).fingerprint:
            yield ["equal"], [subject, other]


def test_no_proof_is_refuted():
    proofs = Counter()
    for seed in seeds(24):
        ndim, binary = 2 + seed % 2, seed % 3 > 0
        dtype, images = (BINARY, "binary") if binary else (GREY, "grey")
        proofs["graphs"] += 1
        for laws, graphs in questions(seed, ndim, binary):
            operators = [Operator(graph, catalog) for graph in graphs]
            terms = [operator.term(dtype, ndim) for operator in operators]
            if None in terms or (len(terms) == 2 and not proves_equal(*terms)):
                continue  # nothing is claimed, which spares the checker's trial runs
            try:
                checker = Checker(
                    *operators, images=images, dimensions=ndim, trials=6, diagonals=seed % 4 < 2, seed=seed
                )
            except MorphloomError:  # a loop that never settles
                continue
            for law in laws:
                with quietly():
                    if checker.is_proved(law, dtype):
                        proofs[law] += 1
                        verdict = checker.search(law, [dtype])
                        assert verdict.counterexample is None, (seed, law, dtype, verdict.reason)
    print(dict(proofs))
    assert {"increasing", "anti_extensive", "idempotent", "translation_invariant", "equal"} <= proofs.keys()


def random_inputs(seed, ndim, binary):
    """X and M, now and then of two pixel types, in colour, as labels or with a pixel size."""
    rng, pixels = random.Random(seed), np.random.default_rng(seed)
    shape = tuple(rng.randint(1, 9 if ndim == 2 else 5) for _ in range(ndim))
    dtypes, colour = ["uint8", "uint8", "int16", "float32"], not binary and rng.random() < 0.15
    dtype = "bool" if binary else rng.choice(dtypes)
    inputs = {"r": rng.randint(1, 2)}
    for name in "XM":
        if not binary and rng.random() < 0.2:
            dtype = rng.choice(dtypes)
        inputs[name] = Image(
            random_image(pixels, (*shape, 3) if colour else shape, dtype),
            colour=colour,
            labels=dtype == "uint8" and not colour and rng.random() < 0.2,
            pixel_size=PixelSize((0.5,) * ndim, "mm") if rng.random() < 0.2 else None,
        )
    return inputs


@pytest.fixture
def rewrites(monkeypatch):
    """Counts the rewrites that apply at any depth, and makes every exact fusion look worth it."""
    counts, compute = Counter(), evaluation.Call._compute

    def counting(call, step, outcome):
        values = compute(call, step, outcome)
        counts.update(word for word in ("reconstruction", "thinning", "fused", "same") if word in outcome.rewritten)
        return values

    monkeypatch.setattr(evaluation.Call, "_compute", counting)
    monkeypatch.setattr(runs, "estimated_seconds", lambda *_, **__: 1.0)
    return counts


def test_the_optimiser_gives_the_literal_results_bit_for_bit(rewrites):
    for seed in seeds(80):
        ndim, binary = 2 + seed % 2, seed % 4 < 2
        built, inputs = random_graph(Choices(seed), ndim=ndim, binary=binary, size=3), random_inputs(seed, ndim, binary)
        with quietly():
            fast, slow = (
                Evaluator(catalog, literal=mode).call(built, inputs).outcome("result") for mode in (False, True)
            )
        assert bool(fast.error) == bool(slow.error), (seed, fast.error, slow.error)
        if not slow.error:
            rewrites["results"] += 1
            got, want = fast.values["value"], slow.values["value"]
            assert (got.kind, got.pixel_size, got.dtype) == (want.kind, want.pixel_size, want.dtype), seed
            assert np.array_equal(got.array, want.array), seed
    print(dict(rewrites))
    assert len(rewrites) == 5
