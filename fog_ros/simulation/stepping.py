"""Places footsteps one after another. Scripts are written in terms of these."""

import math
from dataclasses import dataclass

import numpy as np

from fog_ros.core.imu import FEET
from fog_ros.simulation.moves import LANDING, PUSH_OFF, BodyKey, Move

SIDES = {"left": 1.0, "right": -1.0}
BRISK_STRIDE_M = 1.4


@dataclass(frozen=True)
class Gait:
    """How one person walks."""

    speed_m_s: float = 1.1
    cadence_steps_min: float | None = None  # follows from the speed if None
    variability: float = 0.025  # SD of step length and time, as a share
    asymmetry: float = 0.0  # the left step is longer, and the right shorter, by this share
    foot_roll: float = 1.0  # scales push-off and clearance
    heel_strike: float = 1.0  # scales the landing angle; 0 lands flat and below 0 on the toes
    step_width_m: float = 0.16

    @property
    def step_time_s(self) -> float:
        if self.cadence_steps_min is None:
            return 1 / (1.72 * self.speed_m_s**0.35)
        return 60 / self.cadence_steps_min

    @property
    def step_length_m(self) -> float:
        return self.speed_m_s * self.step_time_s

    @classmethod
    def random(cls, rng: np.random.Generator) -> "Gait":
        """Anyone from a slow, flat-footed walker to a brisk one."""
        speed = rng.uniform(0.6, 1.35)
        return cls(
            speed_m_s=speed,
            cadence_steps_min=103 * speed**0.25 * rng.uniform(0.93, 1.1),
            variability=rng.uniform(0.015, 0.05),
            asymmetry=rng.normal(0, 0.04),
            foot_roll=rng.uniform(0.7, 1.1),
            heel_strike=rng.uniform(0.3, 1.1),
            step_width_m=rng.uniform(0.12, 0.2),
        )


class Stepper:
    """A cursor in time and on the floor. (x, y, heading) is abreast of the foot that landed last."""

    def __init__(self, gait: Gait, seed: int, start: tuple[float, float, float]) -> None:
        self.gait = gait
        self.rng = np.random.default_rng(seed)
        self.time_s = 0.0
        self.x, self.y, self.heading = start
        self.moves = {foot: [Move(-2.0, -1.0, *self._footprint(foot))] for foot in FEET}
        self.body = [BodyKey(0.0, *start, 0.0, 0.0, 0.0)]
        self._next_foot = "right"
        self._seated = 0.0
        self._last_length = 0.0  # of the last step; 0 with the feet side by side

    def _footprint(self, foot: str) -> tuple[float, float, float]:
        aside = SIDES[foot] * self.gait.step_width_m / 2
        return self.x - aside * math.sin(self.heading), self.y + aside * math.cos(self.heading), self.heading

    def _step(
        self, ahead: float, aside: float = 0.0, turn: float = 0.0, pace: float = 1.0, roll: float = 1.0
    ) -> None:
        """One step of the foot whose turn it is. `pace` scales its duration and `roll` its foot angles."""
        gait, foot = self.gait, self._next_foot
        length_noise, time_noise, angle_noise = self.rng.normal(1, gait.variability, 3).tolist()
        ahead *= length_noise * (1 + SIDES[foot] * gait.asymmetry)
        self.heading += turn
        self.x += ahead * math.cos(self.heading) - aside * math.sin(self.heading)
        self.y += ahead * math.sin(self.heading) + aside * math.cos(self.heading)

        before = self.moves[foot][-1]
        x, y, yaw = self._footprint(foot)
        size = math.hypot(x - before.x_m, y - before.y_m) / BRISK_STRIDE_M
        forward = ((x - before.x_m) * math.cos(yaw) + (y - before.y_m) * math.sin(yaw)) / BRISK_STRIDE_M
        step_time = gait.step_time_s * pace * time_noise
        swing = min(0.72 * step_time, 0.5)
        free = max(before.end_s, self.time_s if self._last_length == 0 else 0.0)
        contact = max(self.time_s + step_time, free + (1.05 + PUSH_OFF) * swing)
        scale = roll * angle_noise
        push = min(0.22 + 0.88 * max(forward, 0.0) ** 0.8, 1.3) * gait.foot_roll * scale
        if forward > 0:
            landing = -0.45 * min(forward, 1.1) ** 1.3 * gait.heel_strike * scale
        else:
            landing = 0.6 * min(-forward, 0.6) * scale
        self.moves[foot].append(
            Move(
                contact - (1 + PUSH_OFF) * swing,
                contact + LANDING * swing,
                x,
                y,
                yaw,
                swing,
                push,
                landing,
                roll=SIDES[foot] * push * self.rng.normal(-0.12, 0.02),
                twist=SIDES[foot] * push * self.rng.normal(0.1, 0.02),
                lift_m=(0.02 + 0.035 * min(size, 1.5)) * gait.foot_roll * scale,
                impact=(0.1 + 0.9 * min(size, 1.3)) * self.rng.uniform(0.7, 1.2),
            )
        )
        self.time_s = contact
        self._next_foot = "left" if foot == "right" else "right"
        self._last_length = max(math.hypot(ahead, aside), 1e-3)
        steps = self.body[-1].steps + 1
        self._key_pose(steps + (steps + (foot == "right")) % 2, abs(ahead))

    def _rock(self, foot: str, start_s: float, duration_s: float, pitch: float, skew: float = 0.15) -> None:
        """Raise the heel, or with a negative pitch the toes, and put it down again."""
        before = self.moves[foot][-1]
        if start_s >= before.end_s - 1e-9:
            roll, twist = skew * pitch * self.rng.normal(1, 0.3, 2) * SIDES[foot]
            place = before.x_m, before.y_m, before.yaw
            self.moves[foot].append(Move(start_s, start_s + duration_s, *place, 0.0, pitch, 0.0, roll, twist))

    def _wait(self, duration_s: float) -> None:
        if duration_s > 0:
            self.time_s += duration_s
            self._last_length = 0.0
            self._key_pose(self.body[-1].steps, 0.0)

    def _settle(self) -> None:
        """Wait until both feet are flat."""
        self._wait(max(moves[-1].end_s for moves in self.moves.values()) - self.time_s)

    def _key_pose(self, steps: float, step_length_m: float) -> None:
        left, right = (self.moves[foot][-1] for foot in FEET)
        middle = (left.x_m + right.x_m) / 2, (left.y_m + right.y_m) / 2, (left.yaw + right.yaw) / 2
        self.body.append(BodyKey(self.time_s, *middle, self._seated, steps, step_length_m))
