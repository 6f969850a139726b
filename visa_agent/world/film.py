"""A run as frames that are ready to draw. The page's player and the stills both read this."""

import gzip
from typing import TypeVar

from pydantic import BaseModel

Item = TypeVar("Item")
Track = list[list[Item] | None]
"""A list for each frame. None repeats the frame before."""


class Colouring(BaseModel):
    """One variable, sorted into a few classes."""

    name: str
    labels: list[str]
    colours: list[str]
    ends: list[str] = []
    """The lowest and highest value, if the classes are the steps of a scale."""
    order: list[int]
    """The classes as they are painted, so that the rare are not hidden by the common."""
    codes: Track[int]


class Layer(BaseModel):
    """The agents of one type."""

    name: str
    shape: str
    """cell, disc, triangle or diamond; empty if they are not on the map."""
    size: float = 1
    totals: list[int]
    """In each frame, with those that thinning left out."""
    x: Track[float] = []
    y: Track[float] = []
    colourings: list[Colouring]
    chosen: int = 0


class Film(BaseModel):
    caption: str
    notes: list[str]
    ticks: list[int]
    poster: int
    """The frame to show first."""
    width: float = 0
    height: float = 0
    """Both are 0 if there is no map."""
    shift: float = 0
    """From an agent's coordinates to its centre."""
    layers: list[Layer]
    links: Track[float] = []
    """Four coordinates for each."""

    def packed(self) -> bytes:
        return gzip.compress(self.model_dump_json().encode(), compresslevel=4, mtime=0)

    @classmethod
    def unpacked(cls, content: bytes) -> "Film":
        return cls.model_validate_json(gzip.decompress(content))


def track(frames: list[list[Item]]) -> Track[Item]:
    return [None if at and one == frames[at - 1] else one for at, one in enumerate(frames)]


def at_frame(frames: Track[Item], frame: int) -> list[Item]:
    return next((one for one in frames[frame::-1] if one is not None), [])
