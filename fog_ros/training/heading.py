"""Fits the heading network on simulated bodies, seen through the tracker's own front end."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fog_ros.core.imu import Floats
from fog_ros.settings.tracker import TrackerSettings
from fog_ros.simulation.depth import DepthRenderer
from fog_ros.simulation.scene import Body, BodyPose, Box, random_shape
from fog_ros.vision import heading
from fog_ros.vision.background import NEARER, NO_READING
from fog_ros.vision.camera import CameraPose, Intrinsics, Metres
from fog_ros.vision.figures import find_figures, label_pixels
from fog_ros.vision.plan_view import plan_view
from fog_ros.vision.resampling import WORKING_FOCAL_PX
from fog_ros.vision.tracks import CONFIDENT
from fog_ros.vision.view import View

HIDDEN_UNITS = 64
EPOCHS = 30
BODIES_A_CAMERA = 20
CLASS_RAD = 2 * math.pi / heading.CLASSES


@dataclass(frozen=True, slots=True)
class Examples:
    templates: Floats  # [example, FEATURES]
    angles: Floats  # the true heading from the line of sight
    stoops: Floats


def simulate_examples(cameras: range, seed: int, advance: Callable[[], object] = lambda: None) -> Examples:
    """BODIES_A_CAMERA bodies, each new, for each of the numbered cameras; a few show too little to count."""
    rows: list[tuple[Floats, float, float]] = []
    for camera in cameras:
        rows += _one_camera(np.random.default_rng([seed, camera]))
        advance()
    return Examples(*(np.array(column) for column in zip(*rows, strict=True)))


def fit(examples: Examples, seed: int) -> heading.HeadingNetwork:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    templates = np.vstack([examples.templates, heading.mirrored(examples.templates)]).astype(np.float32)
    angles = np.concatenate([examples.angles, -examples.angles]) / CLASS_RAD
    # A heading between two classes is given to either, the nearer more often. The outputs then interpolate.
    classes = np.floor(angles + np.random.default_rng(seed).random(len(angles))).astype(int) % heading.CLASSES
    model = MLPClassifier(
        (HIDDEN_UNITS,), "tanh", alpha=0.01, learning_rate_init=0.002, max_iter=EPOCHS, random_state=seed
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        model.fit(templates, classes)
    layers = model.coefs_[0], model.intercepts_[0], model.coefs_[1], model.intercepts_[1]
    return heading.HeadingNetwork(*(layer.astype(float) for layer in layers))


def score(network: heading.HeadingNetwork, examples: Examples) -> dict[str, float]:
    angles, confidence = network.headings(examples.templates)
    errors = np.abs(np.degrees(np.angle(np.exp(1j * (angles - examples.angles)))))
    confident = confidence >= CONFIDENT
    figures = {
        "bodies": len(errors),
        "median_error_deg": np.median(errors),
        "within_22.5_deg": np.mean(errors <= 22.5),
        "stooped_within_22.5_deg": np.mean(errors[examples.stoops > 0.15] <= 22.5),
        "reversed": np.mean(errors > 135),
        "confident": np.mean(confident),
        "confident_within_22.5_deg": np.sum(confident & (errors <= 22.5)) / max(confident.sum(), 1),
    }
    return {name: round(float(value), 3) for name, value in figures.items()}


def _one_camera(rng: np.random.Generator) -> Iterator[tuple[Floats, float, float]]:
    """The camera looks at the body through a narrow window, which spares drawing the rest of the room."""
    distance, height = rng.uniform(1.0, 6.2), rng.uniform(1.7, 2.8)
    pitch = math.atan2(height - 1.35, distance)
    half = int(WORKING_FOCAL_PX * 0.7 / max(math.hypot(distance, height - 1.35) - 0.2, 1.2))
    lens = Intrinsics(2 * half, 2 * half, WORKING_FOCAL_PX, WORKING_FOCAL_PX, half, half)
    # Furniture hides some bodies up to the chest.
    furniture = [Box(distance - 0.6, 0, 0.1, 3, rng.uniform(0.9, 1.3))] if rng.random() < 0.15 else []
    pose = CameraPose(height_m=height, pitch_rad=pitch)
    renderer = DepthRenderer(furniture, pose, lens, seed=int(rng.integers(2**31)))
    # A floor is never found exactly.
    view = View(lens, CameraPose(0, 0, 0, height, pitch + rng.normal(0, 0.015), rng.normal(0, 0.03)))
    height_cut_m = TrackerSettings().height_cut_m
    for _ in range(BODIES_A_CAMERA):
        shape, angle = random_shape(rng), rng.uniform(-math.pi, math.pi)
        stride = rng.uniform(0.2, 1.5) if rng.random() < 0.7 else 0.0
        seated = float(rng.random() < 0.06)
        body = shape, BodyPose(distance, 0.0, angle, rng.random(), stride * (1 - seated), seated)
        depth = _partly_hidden(renderer, body, rng)
        changes = np.where(depth > 0, NEARER, NO_READING).astype(np.uint8)
        plan = plan_view(depth, None, changes, view, height_cut_m, range_m=7.0)
        figures = sorted(find_figures(plan, view.position), key=lambda figure: -figure.area_m2)[:1]
        if figures and heading.can_judge(figures[0]):
            templates, sight = heading.height_templates(figures, label_pixels(plan, figures), depth, view)
            yield templates[0], angle - sight[0], shape.stoop_rad


def _partly_hidden(renderer: DepthRenderer, body: Body, rng: np.random.Generator) -> Metres:
    """The body's pixels alone. Some lose a side, as behind another person."""
    exact, owner = renderer.exact([body])
    depth = renderer.sense(exact) * np.float32(0.001)
    depth[(owner < 0) | (np.abs(depth - exact) > 0.3)] = 0
    columns = np.flatnonzero(depth.any(axis=0))
    if rng.random() < 0.2:
        hidden = int(rng.uniform(0.1, 0.55) * len(columns))
        depth[:, columns[:: rng.choice([1, -1])][:hidden]] = 0
    return depth
