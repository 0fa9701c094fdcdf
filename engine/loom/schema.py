"""The shape of a `.loom` file, format 1."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, StrictBool, StrictInt, StrictStr

Coordinate = Annotated[StrictInt | Annotated[float, Field(strict=True)], Field(ge=-1e7, le=1e7)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


class BoxRecord(_Strict):
    text: StrictStr = ""
    box: tuple[Coordinate, Coordinate, Coordinate, Coordinate]


class LayoutRecord(_Strict):
    positions: dict[str, tuple[Coordinate, Coordinate]] = {}
    notes: list[BoxRecord] = []
    frames: list[BoxRecord] = []


class NodeRecord(BaseModel):
    model_config = ConfigDict(extra="allow")

    type: StrictStr
    title: StrictStr = ""
    set: dict[str, Any] = {}
    wires: dict[str, StrictStr | list[StrictStr]] = {}
    bypass: StrictBool = False
    body: GraphRecord | None = None


class GraphRecord(_Strict):
    title: StrictStr = ""
    help: StrictStr | list[StrictStr] = ""
    aliases: list[StrictStr] = []
    nodes: dict[str, NodeRecord]
    layout: LayoutRecord = LayoutRecord()


FIELDS = sorted({name for record in (BoxRecord, LayoutRecord, GraphRecord) for name in record.model_fields})
