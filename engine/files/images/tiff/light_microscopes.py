"""The metadata of light microscopes and slide scanners."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import tifffile

from ....values.channels import ChannelInfo
from ..calibration import SECONDS, converted, measured_scale, unit_named
from ..raster import Damaged
from . import ome
from .facts import Facts
from .stack import Stack
from .tags import resolution_scale

_FINEST_STEP = 1e-12  # m; LSM writes a tiny number for the plane spacing that a single plane lacks


def zeiss_lsm(tiff: Any, stack: Stack) -> Facts:
    """What a Zeiss confocal file says. The rows of a line scan run through depth or time."""
    info = tiff.lsm_metadata
    depth = info["VoxelSizeZ"] if info["VoxelSizeZ"] > _FINEST_STEP else None
    rows = {"Y": info["VoxelSizeY"], "Z": depth}.get(stack.row_letter)
    shown = info.get("ChannelColors") or {}
    colours = [(red, green, blue) for red, green, blue, _ in shown.get("Colors", ())]
    stamps = np.asarray(info.get("TimeStamps", ()), float)[: stack.frames]
    if len(stamps) < stack.frames:
        stamps = np.arange(stack.frames) * info["TimeIntervall"] if info.get("TimeIntervall") else stamps
    return Facts(
        "Zeiss LSM",
        scale=measured_scale((depth, rows, info["VoxelSizeX"]), "m", "the LSM metadata"),
        channels=[ChannelInfo(*entry) for entry in zip(shown.get("ColorNames", ()), colours, strict=False)],
        times=(stamps - stamps[:1]).tolist(),
    )


def metamorph_stack(tiff: Any, stack: Stack) -> Facts:
    """What MetaMorph's UIC tags say. The pixel size counts only while its calibration is switched on."""
    info = tiff.stk_metadata
    facts = Facts("MetaMorph STK")
    if info.get("SpatialCalibration"):
        unit = unit_named(info.get("CalibrationUnits", ""))
        depth = converted(abs(float(np.median(info.get("ZDistance", 0)))), "µm", unit)  # the focus drive counts in µm
        steps = (depth, info["YCalibration"], info["XCalibration"])
        facts.scale = measured_scale(steps, unit, "the MetaMorph metadata")
    properties = {entry["name"]: entry["value"] for entry in info.get("PlaneProperty", ())}
    facts.channels = [ChannelInfo(str(properties.get("_IllumSetting_", "")))]
    if "DateCreated" in info and "TimeCreated" in info:
        seconds = np.asarray(info["DateCreated"], float) * 86400 + np.asarray(info["TimeCreated"], float) / 1000
        facts.times = np.round(seconds - seconds[0], 3).tolist()
    return facts


def metamorph_series(tiff: Any, stack: Stack) -> Facts:
    """What the XML of MetaMorph and MetaXpress says. Pages at one height are time points."""
    first = tiff.metaseries_metadata["PlaneInfo"]
    facts = Facts("MetaMorph TIFF", channels=[ChannelInfo(str(first.get("_IllumSetting_", "")))])
    depth = None
    if stack.planes > 1:
        last = tifffile.tifffile.metaseries_description_metadata(tiff.pages[-1].aspage().description)["PlaneInfo"]
        if "z-position" in first and "z-position" in last:
            depth = abs(last["z-position"] - first["z-position"]) / (stack.planes - 1)
            facts.pages_are_times = depth == 0
    if first.get("spatial-calibration-state") in (True, "on"):
        steps = (depth, first["spatial-calibration-y"], first["spatial-calibration-x"])
        facts.scale = measured_scale(steps, first.get("spatial-calibration-units", ""), "the MetaMorph metadata")
    return facts


def micro_manager(tiff: Any, stack: Stack) -> Facts:
    """What Micro-Manager's summary says, and where that is silent its first page or its OME-XML."""
    summary = (tiff.micromanager_metadata or {}).get("Summary", {})
    facts = Facts()
    with suppress(Damaged):  # Micro-Manager's own index has found the pages, so the XML can be spared
        if (image := ome.parse(tiff.ome_metadata or "").find("{*}Image")) is not None:
            facts = ome.image_facts(image, {})
    facts.format, facts.resolution_may_be_scale = "Micro-Manager TIFF", False

    first = stack.page.tags.valueof("MicroManagerMetadata") or {}
    if step := float(summary.get("PixelSize_um") or first.get("PixelSizeUm") or 0):
        depth = abs(float(summary.get("z-step_um") or 0))
        facts.scale = measured_scale((depth, step, step), "µm", "the Micro-Manager metadata")
    if names := summary.get("ChNames"):
        colours = [(n >> 16 & 255, n >> 8 & 255, n & 255) for n in map(int, summary.get("ChColors") or ())]
        colours = colours or [info.colour for info in facts.channels]
        facts.channels = [
            ChannelInfo(str(name), colours[index] if index < len(colours) else None) for index, name in enumerate(names)
        ]
    if len(facts.times) != stack.frames and (interval := summary.get("Interval_ms")):
        facts.times = [frame * interval / 1000 for frame in range(stack.frames)]
    places = summary.get("StagePositions") or summary.get("InitialPositionList") or ()
    labels = [str(place.get("Label") or place.get("label", "")) for place in places]
    if (
        len(labels) != stack.positions and "IndexMap" in tiff.micromanager_metadata
    ):  # a file without the rest of its set
        labels = labels[int(tiff.micromanager_metadata["IndexMap"][:, 3].min()) :]
    facts.position_names = labels
    return facts


def olympus_sis(tiff: Any, stack: Stack) -> Facts:
    """What Olympus's analySIS, iTEM and cellSens say."""
    info = tiff.sis_metadata or {}
    steps = (info.get("pixelsizey"), info.get("pixelsizex"))
    facts = Facts("Olympus SIS TIFF", resolution_may_be_scale=True)
    if steps != (1, 1):  # a metre is what an uncalibrated image has
        facts.scale = measured_scale(steps, "m", "the Olympus metadata")
    return facts


def olympus_fluoview(tiff: Any, stack: Stack) -> Facts:
    """What Olympus FluoView and Andor iQ say. Each dimension has a name, size, origin, step and unit."""
    dimensions = {str(entry[0]).upper(): entry for entry in tiff.fluoview_metadata["Dimensions"]}

    def micrometres(name: str) -> float | None:
        *_, step, unit = dimensions.get(name, (0, ""))
        size = measured_scale((abs(step), abs(step)), unit, "").size
        return size.spacing[0] if size and size.unit == "µm" else None

    scale = measured_scale([micrometres(name) for name in "ZYX"], "µm", "the FluoView metadata")
    *_, step, unit = dimensions.get("T") or dimensions.get("TIME") or (0, "")
    interval = step * SECONDS.get(unit_named(unit), 0)
    return Facts("Olympus FluoView", scale, times=[n * interval for n in range(stack.frames)] if interval else ())


def aperio(tiff: Any, stack: Stack) -> Facts:
    """What an Aperio slide says: MPP is its micrometres per pixel."""
    found = re.search(r"\|\s*MPP\s*=\s*(\d*[.,]?\d+(?:[eE][-+]?\d+)?)", tiff.pages.first.description)
    step = float(found[1].replace(",", ".")) if found else None
    return Facts("Aperio SVS", measured_scale((step, step), "µm", "the Aperio metadata"))


def slide_scanner(tiff: Any, stack: Stack) -> Facts:
    """What Hamamatsu's, Leica's, Ventana's and Akoya's scanners say. Their resolution tags are the true scale."""
    return Facts("slide scanner's TIFF", resolution_scale(stack.page, "the scanner's resolution"))
