"""The static heading of Takač et al. (2013): a network sorts a height template into eight directions."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fog_ros.core.errors import InputError
from fog_ros.core.imu import Floats
from fog_ros.core.kernels import kernel
from fog_ros.vision.camera import Metres
from fog_ros.vision.figures import Figure
from fog_ros.vision.plan_view import Indices
from fog_ros.vision.view import View

FORMAT, VERSION = "fog_ros heading network", 1
SHIPPED = Path(__file__).parent / "data" / "heading.json"
CLASSES = 8  # class k faces 45k degrees anticlockwise from straight away from the camera
SIDE = 21
FEATURES = SIDE * SIDE + 2
TEMPLATE_CELL_M = 0.035
TEMPLATE_DEPTH = 0.45  # the template shows this share of the body, from the top
LEAST_AREA_M2 = 0.1  # less is too little of a body to judge


def can_judge(figure: Figure) -> bool:
    """Without the head, a front is hard to tell from a back."""
    return figure.top_in_view and figure.area_m2 >= LEAST_AREA_M2


def height_templates(
    figures: list[Figure], pixel_figures: Indices, depth: Metres, view: View
) -> tuple[Floats, Floats]:
    """[figure, FEATURES], and the direction of each figure from the camera.

    A template is turned to the line of sight, so that it does not depend on where the person stands.
    """
    places = np.array([(*figure.centre, figure.top_m) for figure in figures]).reshape(-1, 3)
    sight = np.arctan2(places[:, 1] - view.position[1], places[:, 0] - view.position[0])
    return _templates(depth, view.rays, view.position, pixel_figures, places, sight), sight


def mirrored(templates: Floats) -> Floats:
    """The templates of the same bodies with left and right swapped."""
    images = templates[:, : SIDE * SIDE].reshape(-1, SIDE, SIDE)[:, ::-1]
    return np.hstack([images.reshape(-1, SIDE * SIDE), templates[:, SIDE * SIDE :]])


@dataclass(frozen=True, slots=True)
class HeadingNetwork:
    """One hidden layer of tanh units, and a softmax."""

    hidden_weights: Floats  # [FEATURES, units]
    hidden_bias: Floats
    output_weights: Floats  # [units, CLASSES]
    output_bias: Floats

    def probabilities(self, templates: Floats) -> Floats:
        hidden = np.tanh(templates @ self.hidden_weights + self.hidden_bias)
        scores = hidden @ self.output_weights + self.output_bias
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)

    def headings(self, templates: Floats) -> tuple[Floats, Floats]:
        """The angle from the line of sight, and its confidence.

        The angle is the mean over the best class and its neighbours. The confidence is the probability of
        the best class and the likelier neighbour, since a heading may lie between two.
        """
        probabilities = self.probabilities(templates)
        best = probabilities.argmax(axis=1)
        before, at, after = (probabilities[np.arange(len(best)), (best + k) % CLASSES] for k in (-1, 0, 1))
        angles = (best + (after - before) / (before + at + after)) * (2 * math.pi / CLASSES)
        return angles, at + np.maximum(before, after)

    def to_json(self, training: dict[str, object]) -> str:
        layers = {name: np.round(getattr(self, name), 4).tolist() for name in self.__slots__}
        content = {"format": FORMAT, "version": VERSION, "training": training, **layers}
        return json.dumps(content, separators=(",", ":")) + "\n"

    @classmethod
    def load(cls, path: Path) -> "HeadingNetwork":
        try:
            content = json.loads(path.read_bytes())
            if content["format"] != FORMAT:
                raise ValueError("it is of another format")
            if content["version"] > VERSION:
                raise ValueError(f"it is of version {content['version']}, and this fog_ros reads {VERSION}")
            layers = [np.array(content[name], dtype=float) for name in cls.__slots__]
            units = len(layers[1])
            shapes = [(FEATURES, units), (units,), (units, CLASSES), (CLASSES,)]
            if [layer.shape for layer in layers] != shapes or not all(np.isfinite(x).all() for x in layers):
                raise ValueError("its weights are damaged")
        except OSError as error:
            raise InputError(f"cannot read the heading network {path}: {error.strerror}") from error
        except (KeyError, TypeError) as error:
            raise InputError(f"{path} is no heading network from fog-ros train-heading") from error
        except ValueError as error:
            raise InputError(f"cannot use {path} as a heading network: {error}") from error
        return cls(*layers)


@kernel
def _templates(
    depth: Metres, rays: Metres, camera: Floats, pixel_figures: Indices, places: Floats, sight: Floats
) -> Floats:
    templates = np.zeros((len(places), FEATURES))
    cosines, sines = np.empty(len(places)), np.empty(len(places))
    for figure in range(len(places)):
        cosines[figure], sines[figure] = math.cos(sight[figure]), math.sin(sight[figure])
        templates[figure, FEATURES - 2] = places[figure, 2] - 1.6
    for row in range(depth.shape[0]):
        for column in range(depth.shape[1]):
            figure = pixel_figures[row, column]
            if figure < 0:
                continue
            reading = depth[row, column]
            x = (camera[0] + reading * rays[row, column, 0] - places[figure, 0]) / TEMPLATE_CELL_M
            y = (camera[1] + reading * rays[row, column, 1] - places[figure, 1]) / TEMPLATE_CELL_M
            share = (camera[2] + reading * rays[row, column, 2]) / places[figure, 2]
            away = cosines[figure] * x + sines[figure] * y + SIDE / 2
            left = cosines[figure] * y - sines[figure] * x + SIDE / 2
            height = 1 - (1 - share) / TEMPLATE_DEPTH
            if 0 <= away < SIDE and 0 <= left < SIDE and height > 0:
                cell = int(left) * SIDE + int(away)
                if templates[figure, cell] == 0:
                    templates[figure, FEATURES - 1] += 0.01
                templates[figure, cell] = max(templates[figure, cell], height)
    return templates
