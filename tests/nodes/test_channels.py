"""Images with any number of named channels, from the array to the table."""

import pickle
import warnings

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine import loom
from morphloom.engine.algebra.export.script import python_script
from morphloom.engine.batch.identity import described
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.engine.model.node_function import convert_port
from morphloom.engine.running.evaluation import Evaluator
from morphloom.engine.values.arrays import image_from_array
from morphloom.engine.values.channels import ChannelInfo, channel_colours, channel_labels
from morphloom.engine.values.image import Image
from morphloom.engine.values.kinds import to_literal
from morphloom.nodes.registry import catalog
from support.graphs import graph, n

NAMES = ("DAPI", "GFP", "FITC BP", "488", "Cy5")
ONE_OBJECT = np.ones((2, 3), np.int32)


def stains(names=NAMES):
    """Channel k holds 10 (k + 1) everywhere."""
    return mm.merge_channels(channels=[np.full((2, 3), 10 * k + 10, np.uint16) for k in range(len(names))], names=names)


def means(table):
    return {name: table[name].item() for name in table if name.startswith("mean_intensity")}


@pytest.mark.parametrize(
    ("index", "names"),
    [
        (np.s_[1:], NAMES),
        (np.s_[..., 1], ("GFP",)),
        (np.s_[..., 1:2], ("GFP",)),
        (np.s_[:, :, :2], NAMES[:2]),
        (np.s_[..., ::-1], NAMES[::-1]),
        (np.s_[..., [4, 3, 2, 1, 0]], NAMES[::-1]),
        (np.s_[:, :, np.array([True, False, False, False, True])], ("DAPI", "Cy5")),
    ],
)
def test_names_follow_their_channels_through_slicing(index, names):
    part = mm.dilate(stains()[index])
    assert part.channel_names == names
    assert [mm.channel(part, name).max() for name in names] == [10 * NAMES.index(name) + 10 for name in names]


def test_names_survive_turning_pickling_and_a_workflow_file():
    image = stains()
    for same in (np.rot90(image), image * 2, pickle.loads(pickle.dumps(image))):
        assert same.channel_names == NAMES
    assert mm.paint(to_literal(image_from_array(image))).channel_names == NAMES
    assert np.take(image, [1, 0], axis=-1).channel_names == ("GFP", "DAPI")
    assert image.T.channel_names is None
    assert [np.roll(image, 1, axis).channel_names for axis in (0, -1)] == [NAMES, None]


@pytest.mark.parametrize("channels", [5, [["a", [1, 2]]], [["a", [1, 2, 300]]], [["a", None]] * 2, []])
def test_a_stored_image_with_wrong_channels_is_refused(channels):
    with pytest.raises(mm.MorphloomError, match="stored image"):
        mm.paint({"pixels": "1 2; 3 4", "channels": channels})


def test_the_names_are_part_of_a_batch_s_identity():
    first, second = (described(image_from_array(stains([name]))) for name in "ab")
    assert first != second


def test_channel_picks_by_name_number_or_colour_word():
    picks = {"GFP": 20, "gfp": 20, 2: 30, "2": 30, "488": 40, "red": 10, "green": 20, "blue": 30, np.int64(4): 50}
    assert {wanted: mm.channel(stains(), wanted).max() for wanted in picks} == picks
    assert mm.channel(stains(), "all").channel_names == NAMES
    numbered = stains(["1", "2"])
    assert (mm.channel(numbered, "1").max(), mm.channel(numbered, 1).max()) == (10, 20)


def test_a_formula_picks_and_merges_channels():
    text = 'merge_channels(channels=channel(X, 2 * k + 1), channels=channel(X, 0), channels=channel(X, "GFP"))'
    assert mm.formula(text, X=stains(), k=1).channel_names == ("488", "DAPI", "GFP")
    assert [mm.formula("channel(X, c)", X=stains(), c=c).max() for c in (1, "Cy5")] == [20, 50]


def test_a_channel_that_is_not_there_is_refused_with_those_that_are():
    for wanted in ("RFP", 2, "blue"):
        with pytest.raises(mm.MorphloomError, match=r"0 \(DAPI\), 1 \(GFP\)"):
            mm.channel(stains(NAMES[:2]), wanted)
    for grey in (stains(["GFP"]), np.zeros((2, 2))):
        with pytest.raises(mm.MorphloomError, match="no channel 'DAPI'"):
            mm.channel(grey, "DAPI")
    with pytest.raises(mm.MorphloomError, match="0 and 1 are named"):
        mm.channel(stains(["a", "a"]), "a")


def test_a_colour_word_keeps_its_place_even_if_another_channel_has_that_name():
    image = stains(["green", "Red"])
    with pytest.warns(mm.MorphloomWarning, match="picks channel 1"):
        assert mm.channel(image, "green").max() == 20
    table = mm.measure_objects(ONE_OBJECT, image)
    assert means(table) == {"mean_intensity_green_0": 10, "mean_intensity_Red": 20}
    assert table["mean_intensity_green"].item() == 20


def test_merging_keeps_names_and_adds_no_empty_channel():
    image = stains()
    merged = mm.merge_channels(channels=[mm.channel(image, "Cy5"), image[..., :2], np.zeros((2, 3), np.uint8)])
    assert (merged.channel_names, merged[0, 0].tolist()) == (("Cy5", "DAPI", "GFP", ""), [50, 10, 20, 0])
    with pytest.raises(mm.MorphloomError, match="5 channels and 2 names"):
        mm.merge_channels(image, names="a, b")


def test_measured_channels_are_never_mixed_without_a_word():
    with pytest.warns(mm.MorphloomWarning, match="DAPI.*Cy5.*mixed"):
        assert mm.to_grey(stains(), "maximum").max() == 50
    with pytest.warns(mm.MorphloomWarning, match="by their place"):
        mm.subtract(stains(), stains()[..., ::-1])
    ratio = mm.arithmetic(stains()[..., 0], "divide", stains()[..., 1])
    assert getattr(ratio, "channel_names", None) is None


def test_measures_take_the_names_and_released_names_still_find_them():
    table = mm.measure_objects(ONE_OBJECT, stains(NAMES[:3]))
    assert means(table) == {"mean_intensity_DAPI": 10, "mean_intensity_GFP": 20, "mean_intensity_FITC BP": 30}
    assert table["max_intensity_red"].item() == 10
    assert mm.column_statistic(table, "mean_intensity_FITC_BP") == 30
    assert mm.plot_table(table, "area", "mean_intensity_green").plot == ("area", "mean_intensity_GFP")
    assert mm.measure_objects(ONE_OBJECT, stains())["mean_intensity_4"].item() == 50
    assert list(mm.measure_objects(ONE_OBJECT, stains(), ["mean_intensity_GFP"])) == ["label", "mean_intensity_GFP"]
    assert list(means(mm.measure_objects(ONE_OBJECT, stains(["", ""])))) == ["mean_intensity_0", "mean_intensity_1"]
    assert "mean_intensity_blue" in list(mm.measure_objects(ONE_OBJECT, stains(["", "", ""])))
    assert means(mm.measure_objects(ONE_OBJECT, stains(["DAPI"]))) == {"mean_intensity": 10}


def test_every_channel_gets_its_own_label_and_colour():
    assert channel_labels([ChannelInfo(name) for name in ("a", "a", "", "b")]) == ["a_0", "a_1", "2", "b"]
    assert channel_colours([ChannelInfo("GFP"), ChannelInfo("x", (9, 9, 0))]) == [(0, 255, 0), (9, 9, 0)]
    for count in (2, 7, 20):
        assert len(set(channel_colours([ChannelInfo("", (255, 255, 255))] * count))) == count


def measuring():
    return graph(
        labels=n("input"),
        image=n("input"),
        measured=n("measure_objects", headings="names", labels="@labels.value", intensity="@image.value"),
        table=n("output", value="@measured.result"),
    )


def headings(workflow):
    given = {"labels": Image(ONE_OBJECT), "image": image_from_array(stains(NAMES[:3]))}
    return [
        name.removeprefix("mean_intensity_")
        for name in means(Evaluator(catalog).call(workflow, given).outputs()["table"])
    ]


def test_a_released_workflow_writes_its_headings_and_a_new_one_the_names():
    new_text = loom.dumps(measuring())
    assert loom.loads(new_text, catalog) == measuring()
    assert headings(measuring()) == list(NAMES[:3])

    released = loom.loads(new_text.replace('"set": {"headings": "names"},', ""), catalog)
    with pytest.warns(mm.MorphloomWarning, match="DAPI, GFP"):
        assert headings(released) == ["red", "green", "blue"]
    assert "headings" not in loom.dumps(released)
    assert "colours" in python_script(released, catalog)


def test_nuclei_are_found_in_one_channel_and_measured_in_each():
    rows, columns = np.ogrid[:48, :96]
    nucleus, blob = (200 * (np.hypot(rows - 24, columns - at) < 11).astype(np.uint8) for at in (24, 72))
    image = mm.merge_channels(blob, nucleus, names=["GFP", "DAPI"])
    with compile_policy.forcing(False):
        table = workflows.run("nuclei", image=image, channel="DAPI")["table"]
        with pytest.warns(mm.MorphloomWarning, match="mixed"):
            mixed = workflows.run("nuclei", image=image)["table"]
        picture = workflows.run("nuclei", image=mm.merge_channels(blue=nucleus))["table"]
    assert (len(table), len(mixed)) == (1, 2)
    assert means(table) == {"mean_intensity_GFP": 0, "mean_intensity_DAPI": pytest.approx(200, rel=0.1)}
    assert table["mean_intensity"] == table["mean_intensity_DAPI"]
    assert "mean_intensity" not in mixed
    assert list(means(picture)) == [f"mean_intensity{end}" for end in ("", "_red", "_green", "_blue")]


# These make a picture, pick or mix channels on purpose, or make an image of something else.
NOT_CHANNEL_WISE = {"channel", "to_grey", "overlay_labels", "merge_channels", "separate_stains", "draw_regions"}
# These give labels or a mask as well, or need the hexagonal grid.
NOT_CHANNEL_WISE |= {"flat_zones", "to_hexagonal", "from_hexagonal"}
FILLERS = {"element": "square(3)", "pattern": "0 0 0; . 1 .; 1 1 1", "number": 1, "integer": 1}


def takes_an_image(kind):
    first = next(iter(kind.inputs.values()), None)
    fillable = all(p.type.family == "image" or p.type.name in FILLERS for p in kind.inputs.values() if p.required)
    return first and first.type.family == "image" and fillable and kind.id not in NOT_CHANNEL_WISE


def test_every_node_keeps_the_channels_or_says_that_it_needs_one():
    count = 2  # no colour picture has two channels
    info = tuple(ChannelInfo(name) for name in NAMES[:count])
    pixels = np.random.default_rng(0).integers(0, 99, (6, 7, count), np.uint8)
    faults, kept = {}, 0
    for kind in filter(takes_an_image, catalog):
        arguments = {}
        for index, port in enumerate(kind.inputs.values()):
            if port.type.family == "image" and (port.required or index == 0):
                image = Image(pixels > 49 if port.type.name == "binary" else pixels, colour=True, channel_info=info)
                arguments[port.name] = [image] if port.many else image
            elif port.required:
                arguments[port.name] = FILLERS[port.type.name]
        try:
            with compile_policy.forcing(False), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                arguments = {name: convert_port(kind.inputs[name], value) for name, value in arguments.items()}
                results = Evaluator(catalog).run_type(kind.id, arguments)
        except mm.MorphloomError as error:
            if "DAPI" not in str(error) or "Channel" not in str(error):
                faults[kind.id] = str(error)
            continue
        for result in results.values():
            if isinstance(result, Image):
                kept += 1
                if not result.colour or result.channel_info != info:
                    faults[kind.id] = repr(result)
    assert not faults, "\n".join(f"{id}: {fault}" for id, fault in faults.items())
    assert kept > 100
