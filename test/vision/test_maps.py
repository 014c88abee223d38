"""Scene maps against the simulated room's plan."""

import numpy as np
import pytest

from fog_ros.simulation.scene import Box, wall
from fog_ros.vision.camera import SMALL_KINECT, CameraPose
from fog_ros.vision.tracks import FREE_CELL, OCCUPIED_CELL, UNKNOWN_CELL
from vision.staging import Stage, cell_at

ROOM = (
    wall((4, -3), (4, -0.4)),
    wall((4, 0.4), (4, 3)),
    wall((4, -0.4), (4, 0.4), bottom_m=2.05),
    wall((6, -3), (6, 3)),
    Box(2.8, -1, 0.6, 0.6, 0.75, 0.7),
)


@pytest.fixture(scope="module")
def scene():
    stage = Stage(ROOM, CameraPose(0.3, 0.2, -0.15, pitch_rad=0.35), lens=SMALL_KINECT, rate_hz=3)
    stage.play(5)
    return stage.tracker.scene_map()


def test_floor_walls_furniture_and_what_is_hidden(scene):
    assert cell_at(scene, 3.2, 0.5, reach=4) == FREE_CELL
    assert cell_at(scene, 3.95, 1, reach=1) == OCCUPIED_CELL
    assert cell_at(scene, 2.8, -1) == OCCUPIED_CELL
    assert cell_at(scene, 5, -1.5, reach=2) == UNKNOWN_CELL


def test_a_doorway_has_its_width_under_the_lintel(scene):
    free = [cell_at(scene, 3.97, y) == FREE_CELL for y in np.arange(-0.975, 1, 0.05)]
    assert 0.05 * sum(free) == pytest.approx(0.8, abs=0.11)
