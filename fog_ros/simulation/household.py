"""People in a simulated home: what the cameras see of them, and what the patient's sensors read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fog_ros.core.imu import NS_PER_S, Floats
from fog_ros.simulation.depth import DepthRenderer
from fog_ros.simulation.kinematics import body_states
from fog_ros.simulation.layouts import Layout
from fog_ros.simulation.scene import Body, BodyPose, BodyShape
from fog_ros.simulation.script import Script
from fog_ros.simulation.trial import Trial
from fog_ros.vision.camera import SMALL_KINECT, DepthFrame

FRAME_RATE_HZ = 10
EMPTY_FRAMES = 5  # a home's cameras have seen their rooms empty before


@dataclass(frozen=True)
class Household:
    layout: Layout
    trial: Trial  # the patient's
    others: Sequence[Script]
    shapes: Sequence[BodyShape]  # the patient's first
    seed: int = 0

    @property
    def frame_times_s(self) -> Floats:
        return np.arange(0, self.trial.time_s[-1], 1 / FRAME_RATE_HZ)

    def bodies(self) -> Iterator[list[Body]]:
        """Everyone, at each frame."""
        tables = []
        for script in (self.trial.script, *self.others):
            body = body_states(script.body, self.frame_times_s)
            columns = (
                body.position,
                body.heading,
                body.gait_phase / (2 * np.pi),
                2 * body.step_length_m,
                body.seated,
            )
            tables.append(np.column_stack(columns).tolist())
        for rows in zip(*tables, strict=True):
            yield [(shape, BodyPose(*row)) for shape, row in zip(self.shapes, rows, strict=True)]

    def depth_frames(self, camera: str, start_ns: int = NS_PER_S) -> Iterator[DepthFrame]:
        seed = self.seed * len(self.layout.cameras) + list(self.layout.cameras).index(camera)
        renderer = DepthRenderer(self.layout.boxes(), self.layout.camera_pose(camera), SMALL_KINECT, seed)
        for index, bodies in enumerate(self.bodies()):
            yield DepthFrame(
                start_ns + index * NS_PER_S // FRAME_RATE_HZ,
                renderer.render(bodies if index >= EMPTY_FRAMES else []),
                SMALL_KINECT,
            )
