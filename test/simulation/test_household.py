import numpy as np
import pytest
import shapely

from fog_ros.simulation import routines
from fog_ros.simulation.home_demo import demo_household
from fog_ros.simulation.kinematics import body_states
from fog_ros.simulation.layouts import random_layout


def clearance_m(home, path):
    solids = shapely.union_all([*map(shapely.LineString, home.walls), *map(shapely.Polygon, home.furniture)])
    return shapely.LineString(path).distance(solids)


@pytest.mark.parametrize("seed", range(6))
def test_people_go_through_doors_and_not_through_walls(seed):
    layout = random_layout(seed)
    script = routines.newcomer(layout, 0, np.random.default_rng(seed))
    routines.change_room(script, layout, 0, 1, freeze=True)
    routines.wander(script, layout, (1, 0, 2), 90)
    assert clearance_m(layout.home, body_states(script.body, np.arange(0, 90, 0.1)).position) > 0.15
    frozen_at = body_states(script.body, np.array([script.freezes[0].end_s])).position[0]
    assert shapely.Point(frozen_at).distance(shapely.LineString(layout.home.doorways["door_1"])) < 0.6


def test_in_the_demo_nobody_collides():
    household = demo_household()
    patient, other = (
        body_states(script.body, household.frame_times_s).position
        for script in (household.trial.script, *household.others)
    )
    assert np.hypot(*(patient - other).T).min() > 0.6
    assert clearance_m(household.layout.home, patient) > 0.25
