"""Telling which program or instrument wrote a TIFF file, and gathering what it says of each stack."""

from collections.abc import Callable, Sequence
from typing import Any

from ..description import Scale
from . import electron_microscopes as electron
from . import imagej, ome
from . import light_microscopes as light
from .facts import Facts
from .notes import noted_channels, noted_scale
from .stack import Stack
from .tags import resolution_scale

SLIDE_KINDS = ("ndpi", "scn", "bif", "qpi")
_Reader = Callable[[Any, Stack], Facts]


def gather_facts(tiff: Any, stacks: Sequence[Stack]) -> list[Facts]:
    """What a file says of each of its stacks. The resolution tags give the scale only where nothing better does."""
    if stacks[0].series[0].kind == "ome":
        found = ome.facts_of_all(ome.parse(tiff.ome_metadata), stacks)
    else:
        found = [_facts(tiff, stack) for stack in stacks]
    for facts, stack in zip(found, stacks, strict=True):
        if (exact := noted_scale(facts.notes)).size:
            facts.scale = exact._replace(source=facts.scale.source or exact.source)
        elif not facts.scale.size and facts.resolution_may_be_scale:
            facts.scale = resolution_scale(stack.page)
        facts.channels = noted_channels(facts.notes) or facts.channels
    return found


def _facts(tiff: Any, stack: Stack) -> Facts:
    """The facts by the first reader that fits. One that knows no scale lets the next supply it."""
    found = [_attempt(reader, tiff, stack) for reader in _readers(tiff, stack)]
    if not found:
        return Facts(notes=(tiff.shaped_metadata or [{}])[0], resolution_may_be_scale=True)
    found[0].scale = next((facts.scale for facts in found if facts.scale.size), found[0].scale)
    return found[0]


def _attempt(reader: _Reader, tiff: Any, stack: Stack) -> Facts:
    """Odd metadata costs the scale, with a warning, but never the pixels."""
    try:
        return reader(tiff, stack)
    except (LookupError, TypeError, ValueError, ArithmeticError, AttributeError):
        doubt = "its metadata could not be understood, so it has no pixel size or channel names."
        return Facts("TIFF", Scale(source="the metadata could not be understood", doubt=doubt))


def _readers(tiff: Any, stack: Stack) -> list[_Reader]:
    kind, tags = stack.series[0].kind, stack.page.tags
    fitting: list[tuple[bool, _Reader]] = [
        (kind in ("mmstack", "ndtiff"), light.micro_manager),
        (tiff.is_imagej and kind != "mmstack", imagej.facts),
        (tiff.is_lsm, light.zeiss_lsm),
        (tiff.is_metaseries, light.metamorph_series),
        (tiff.is_stk, light.metamorph_stack),
        (tiff.is_fluoview, light.olympus_fluoview),
        (tiff.is_sis, light.olympus_sis),
        (tiff.is_svs, light.aperio),
        (kind in SLIDE_KINDS, light.slide_scanner),
        (tiff.is_fei, electron.fei),
        (electron.FEI_XML_TAG in tags, electron.fei_xml),
        (tiff.is_sem, electron.zeiss_sem),
        (electron.TESCAN_TAG in tags, electron.tescan),
        (electron.DIGITAL_MICROGRAPH_TAG in tags and 65003 in tags, electron.digital_micrograph),
    ]
    return [reader for fits, reader in fitting if fits]
