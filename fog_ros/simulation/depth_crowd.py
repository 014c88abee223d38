"""A random furnished room with one camera, and people who wander in it, for testing the tracker alone."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from fog_ros.simulation.scene import Body, BodyPose, BodyShape, Box, random_shape, wall
from fog_ros.vision.camera import CameraPose

STEP_S = 1 / 30
TURN_RAD_S = 2.5
ACCELERATION_M_S2 = 1.5
CLOSEST_M = 0.5  # between two people's axes
CLEARANCE_M = 0.35  # from walls and furniture
PATIENCE_S = 10.0


@dataclass(frozen=True, slots=True)
class Room:
    size: complex  # length + i width, from the origin
    furniture: tuple[Box, ...]
    camera: CameraPose

    @classmethod
    def random(cls, rng: np.random.Generator) -> "Room":
        """Tables, sofas and one cupboard; the camera hangs 2.1 to 2.6 m high, on a wall or in a corner."""
        length, width = rng.uniform(5.0, 7.0), rng.uniform(4.0, 5.5)
        furniture = [
            Box(
                rng.uniform(2.0, length - 0.5),
                rng.uniform(0.5, width - 0.5),
                rng.uniform(0.5, 1.2),
                rng.uniform(0.4, 0.7),
                top,
                yaw_rad=rng.uniform(0, math.pi),
            )
            for top in (rng.uniform(0.4, 0.8), rng.uniform(0.7, 1.05), rng.uniform(1.5, 2.0))
        ]
        y = rng.uniform(0.2, width - 0.2)
        yaw = math.atan2(width / 2 - y, length / 2) + rng.normal(0, 0.05)
        tilt = np.radians([rng.uniform(20, 30), rng.normal(0, 3)])
        return cls(
            complex(length, width), tuple(furniture), CameraPose(0.2, y, yaw, rng.uniform(2.1, 2.6), *tilt)
        )

    @property
    def boxes(self) -> list[Box]:
        corners = [(0.0, 0.0), (self.size.real, 0.0), (self.size.real, self.size.imag), (0.0, self.size.imag)]
        return [*(wall(corners[k - 1], corners[k]) for k in range(4)), *self.furniture]

    def free_place(self, rng: np.random.Generator) -> complex:
        while True:
            place = complex(rng.uniform(1.2, self.size.real - 0.4), rng.uniform(0.4, self.size.imag - 0.4))
            if all(abs(offset_from(box, place)) > CLEARANCE_M for box in self.furniture):
                return place


def offset_from(box: Box, place: complex) -> complex:
    """From the nearest point of the box's footprint to the place; 0 inside."""
    turn = cmath.exp(1j * box.yaw_rad)
    local = (place - complex(box.x_m, box.y_m)) / turn
    x, y = max(abs(local.real) - box.length_m / 2, 0.0), max(abs(local.imag) - box.width_m / 2, 0.0)
    return complex(math.copysign(x, local.real), math.copysign(y, local.imag)) * turn


@dataclass(slots=True)
class _Walker:
    shape: BodyShape
    place: complex
    goal: complex
    heading_rad: float
    usual_speed: float
    speed: float = field(default=0.0, init=False)
    phase: float = field(default=0.0, init=False)
    pause_s: float = field(default=0.0, init=False)
    trying_s: float = field(default=0.0, init=False)

    def step(self, boxes: list[Box], others: list[complex]) -> None:
        pull = cmath.exp(1j * cmath.phase(self.goal - self.place))
        obstacles = [(offset_from(box, self.place), CLEARANCE_M) for box in boxes]
        obstacles += [(self.place - other, CLOSEST_M) for other in others]
        for offset, least in obstacles:  # the sideways part makes them pass, not stall
            pull += (1 + 0.5j) * cmath.exp(1j * cmath.phase(offset) - (abs(offset) - least) / 0.15)
        turn = cmath.phase(pull / cmath.exp(1j * self.heading_rad))
        wanted = 0.0
        if self.pause_s <= 0:
            wanted = self.usual_speed * max(math.cos(turn), 0.0)
            self.heading_rad += min(max(turn, -TURN_RAD_S * STEP_S), TURN_RAD_S * STEP_S)
        self.speed += min(
            max(wanted - self.speed, -2 * ACCELERATION_M_S2 * STEP_S), ACCELERATION_M_S2 * STEP_S
        )
        move = self.speed * STEP_S * cmath.exp(1j * self.heading_rad)
        if any(abs(offset + move) < min(abs(offset), 0.9 * least) for offset, least in obstacles):
            self.speed = 0.0
        else:
            self.place += move
        self.phase += 0.9 * STEP_S
        self.pause_s -= STEP_S
        self.trying_s += STEP_S

    @property
    def body(self) -> Body:
        pose = BodyPose(self.place.real, self.place.imag, self.heading_rad, self.phase, self.speed / 0.9)
        return self.shape, pose


def wander(room: Room, people: int, rng: np.random.Generator) -> Iterator[list[Body]]:
    """Everyone's body every STEP_S, for ever. They are in the room from the start, and stop now and then."""
    walkers: list[_Walker] = []
    while len(walkers) < people:
        place = room.free_place(rng)
        if all(abs(place - other.place) > CLOSEST_M for other in walkers):
            gait = rng.uniform(-math.pi, math.pi), rng.uniform(0.4, 1.4)
            walkers.append(_Walker(random_shape(rng), place, room.free_place(rng), *gait))
    boxes = room.boxes
    while True:
        yield [walker.body for walker in walkers]
        for walker in walkers:
            walker.step(boxes, [other.place for other in walkers if other is not walker])
            if abs(walker.goal - walker.place) < 0.4 or walker.trying_s > PATIENCE_S:
                walker.goal, walker.trying_s = room.free_place(rng), 0.0
                walker.pause_s = rng.uniform(1, 4) if rng.random() < 0.4 else 0.0
