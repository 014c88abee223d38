"""A site's floor plan. Points are [x, y] in metres in the home frame. Every part is optional."""

from typing import Annotated

from pydantic import Field, model_validator

from fog_ros.settings.base import Settings

LARGEST_HOME_M = 100.0

Coordinate = Annotated[float, Field(ge=-1e4, le=1e4)]
Point = tuple[Coordinate, Coordinate]
Line = Annotated[tuple[Point, ...], Field(min_length=2, max_length=1000)]
Outline = Annotated[tuple[Point, ...], Field(min_length=3, max_length=1000)]


class Place(Settings):
    outline: Outline = Field(description="Its corners, in order [m].")
    destination: bool = Field(default=False, description="Whether walks end here, as at a chair or a sink.")


class Home(Settings):
    walls: tuple[Line, ...] = Field(default=(), description="Each a line through two or more points [m].")
    furniture: tuple[Outline, ...] = Field(default=(), description="Outlines of what stands in the way [m].")
    doorways: dict[str, tuple[Point, Point]] = Field(
        default_factory=dict, description="By name, the two posts of each [m]."
    )
    places: dict[str, Place] = Field(
        default_factory=dict, description="Rooms and spots by name; the smallest around a point names it."
    )
    north_deg: float = Field(
        default=90.0, ge=-360, le=360, description="Magnetic north, anticlockwise from the x axis [degrees]."
    )

    @property
    def points(self) -> list[Point]:
        outlines = (place.outline for place in self.places.values())
        return [
            point
            for shape in (*self.walls, *self.furniture, *self.doorways.values(), *outlines)
            for point in shape
        ]

    @model_validator(mode="after")
    def _is_plausible(self) -> "Home":
        for name, (post, other_post) in self.doorways.items():
            if post == other_post:
                raise ValueError(f"the doorway {name!r} has no width")
        if any(max(axis) - min(axis) > LARGEST_HOME_M for axis in zip(*self.points, strict=True)):
            raise ValueError(f"the plan spans more than {LARGEST_HOME_M:g} m; its points must be in metres")
        return self
