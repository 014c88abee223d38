"""Scripts for people who go about a random layout."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from fog_ros.settings.home import Point
from fog_ros.simulation.kinematics import body_states
from fog_ros.simulation.layouts import Layout
from fog_ros.simulation.script import FREEZE_KINDS, Script
from fog_ros.simulation.stepping import Gait

WALL_MARGIN_M = 1.0  # clears the furniture
DOOR_APPROACH_M = 1.0
SHORTEST_LEG_M = 1.8
PERSONAL_SPACE_M = 0.6
ATTEMPTS = 60


def spot(layout: Layout, room: int, rng: np.random.Generator) -> Point:
    corners = np.array(layout.home.places[f"room_{room}"].outline)
    x, y = rng.uniform(corners.min(axis=0) + WALL_MARGIN_M, corners.max(axis=0) - WALL_MARGIN_M)
    return x, y


def newcomer(layout: Layout, room: int, rng: np.random.Generator, gait: Gait | None = None) -> Script:
    start = (*spot(layout, room, rng), rng.uniform(-math.pi, math.pi))
    return Script(gait or Gait.random(rng), int(rng.integers(2**32)), start)


def cross_room(script: Script, layout: Layout, room: int) -> None:
    """Walk to somewhere else in the same room."""
    spots = [spot(layout, room, script.rng) for _ in range(12)]
    script.follow([max(spots, key=lambda point: min(math.dist(point, (script.x, script.y)), SHORTEST_LEG_M))])


def change_room(script: Script, layout: Layout, room: int, next_room: int, freeze: bool = False) -> None:
    """Walk through the door to a neighbouring room, perhaps freezing in it."""
    x, y = np.mean(layout.home.doorways[f"door_{max(room, next_room)}"], axis=0)
    onward = DOOR_APPROACH_M * (next_room - room)
    if freeze:
        script.follow(
            [(x - onward * (script.freeze_entry_m + 1.4), y), (x - onward * (script.freeze_entry_m + 0.2), y)]
        )
        random_freeze(
            script, math.remainder(math.atan2(y - script.y, x - script.x) - script.heading, math.tau)
        )
    else:
        script.follow([(x - onward, y)])
    script.follow([(x, y), (x + onward, y)])


def random_freeze(script: Script, turn: float = 0.0) -> None:
    script.freeze(script.rng.uniform(3, 8), FREEZE_KINDS[script.rng.integers(len(FREEZE_KINDS))], turn)


def wander(script: Script, layout: Layout, rooms: Sequence[int], until_s: float) -> Script:
    """Walk about these neighbouring rooms, from the first, and pause now and then."""
    room, rng = rooms[0], script.rng
    while script.time_s < until_s:
        neighbours = [each for each in rooms if abs(each - room) == 1]
        if neighbours and rng.random() < 0.4:
            before, room = room, int(rng.choice(neighbours))
            change_room(script, layout, before, room)
        cross_room(script, layout, room)
        if rng.random() < 0.3:
            script.stand(rng.uniform(1, 3))
    return script.stop()


def keeping_clear(make: Callable[[], Script], others: Sequence[Script], duration_s: float) -> Script:
    """The first script from `make` that bumps into nobody, or else the one that comes closest to that."""
    time_s = np.arange(0, duration_s, 0.2)
    paths = [body_states(other.body, time_s).position for other in others]
    tried = []
    for _ in range(ATTEMPTS):
        script = make()
        path = body_states(script.body, time_s).position
        tried.append((min((np.hypot(*(path - each).T).min() for each in paths), default=math.inf), script))
        if tried[-1][0] >= PERSONAL_SPACE_M:
            break
    return max(tried, key=lambda pair: pair[0])[1]
