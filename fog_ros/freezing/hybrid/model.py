"""The hybrid method's fitted numbers."""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fog_ros.core.imu import Floats
from fog_ros.freezing.hybrid.features import FEATURES, GAIT_FEATURES
from fog_ros.freezing.model_file import SHIPPED_FOLDER, Content, read_model, write_model

SHIPPED_MODEL = SHIPPED_FOLDER / "hybrid.json"


@dataclass(frozen=True)
class Trees:
    """Complete binary trees whose leaves add up to a log odds. Node k leads to 2k + 1 and 2k + 2."""

    feature: NDArray[np.int64]  # (trees, nodes)
    split: Floats  # (trees, nodes); a greater value goes right
    leaf: Floats  # (trees, nodes + 1)


@dataclass(frozen=True)
class HybridModel:
    weights: Floats  # of GAIT_FEATURES; with the bias, the log odds that walking has broken down
    bias: float
    involuntary: Trees  # over FEATURES: the log odds that a breakdown is a freeze, not a stop or a turn
    threshold: float
    fingerprints: tuple[Floats, ...] = ()  # of the labelled recordings that it was fitted on
    about: dict[str, Any] = field(default_factory=dict)


def load_model(path: str = "") -> HybridModel:
    """The shipped model if the path is empty."""
    return _read(Path(path)) if path else _shipped()


def save_model(model: HybridModel, path: Path) -> None:
    trees = model.involuntary
    content = {
        "about": model.about,
        "features": FEATURES,
        "threshold": model.threshold,
        "bias": model.bias,
        "weights": model.weights.tolist(),
        "tree_features": trees.feature.tolist(),
        "tree_splits": trees.split.tolist(),
        "tree_leaves": trees.leaf.tolist(),
        "fingerprints": [fingerprint.tolist() for fingerprint in model.fingerprints],
    }
    write_model(path, "hybrid", content)


@cache
def _shipped() -> HybridModel:
    return _read(SHIPPED_MODEL)


def _read(path: Path) -> HybridModel:
    return read_model(path, "hybrid", FEATURES, _checked)


def _checked(content: Content) -> HybridModel:
    """The kernel checks no index, so the shapes are checked here."""
    weights, split, leaf = (
        np.array(content[key], float) for key in ("weights", "tree_splits", "tree_leaves")
    )
    feature = np.array(content["tree_features"], np.int64)
    bias, threshold = float(content["bias"]), float(content["threshold"])
    trees, leaves = leaf.shape
    if weights.shape != (len(GAIT_FEATURES),) or leaves & (leaves - 1):
        raise ValueError("it has the wrong number of weights or leaves")
    if not feature.shape == split.shape == (trees, leaves - 1):
        raise ValueError("its trees are incomplete")
    if feature.min() < 0 or feature.max() >= len(FEATURES):
        raise ValueError("a tree names an unknown feature")
    if (
        not all(np.isfinite(values).all() for values in (weights, split, leaf, bias))
        or not 0 < threshold <= 1
    ):
        raise ValueError("a number is out of range")
    fingerprints = tuple(np.array(values, float).ravel() for values in content["fingerprints"])
    return HybridModel(
        weights, bias, Trees(feature, split, leaf), threshold, fingerprints, dict(content["about"])
    )
