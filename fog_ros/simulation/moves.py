"""What a script is made of: the moves of each foot and the key poses of the body."""

from typing import NamedTuple

# A step's heel-off and its roll onto the sole, as shares of its swing time.
PUSH_OFF = 0.6
LANDING = 0.38


class Move(NamedTuple):
    """One step of one foot, or one rock of it on the spot. Angles are in radians, toes down positive."""

    start_s: float
    end_s: float
    x_m: float  # where the foot stands afterwards
    y_m: float
    yaw: float
    swing_s: float = 0.0  # 0 for a rock
    push_pitch: float = 0.0  # a step's pitch just after toe-off; a rock's peak
    landing_pitch: float = 0.0  # at initial contact: negative with a heel strike
    roll: float = 0.0  # peak
    twist: float = 0.0  # peak yaw, taken back by the end
    lift_m: float = 0.0
    impact: float = 0.0  # 1 for a brisk heel strike


class BodyKey(NamedTuple):
    time_s: float
    x_m: float
    y_m: float
    heading: float  # rad, unwrapped
    seated: float  # 0 upright to 1 seated
    steps: float  # counts the steps; even as the left foot lands
    step_length_m: float


class Interval(NamedTuple):
    start_s: float
    end_s: float
    kind: str
