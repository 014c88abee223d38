"""Gradient-boosted trees: fitted by LightGBM, exported so that predicting needs no library."""

from typing import Any

import lightgbm
import numpy as np

from fog_ros.core.imu import Floats, Mask
from fog_ros.freezing.hybrid.features import FEATURES
from fog_ros.freezing.hybrid.model import Trees

TREES, DEPTH = 120, 4
# More of these never makes a freeze less (1) or more (-1) likely, however few examples there are.
TRENDS = {
    "since_swing_s": -1,
    "rest_s": -1,
    "longest_rest_s": -1,
    "longest_stillness_s": -1,
    "short_swings": 1,
    "earlier_swing_change": -1,
    "usual_progress": -1,
    "usual_rhythm": -1,
    "usual_heel_strike": -1,
}


def fit_booster(features: Floats, positive: Mask, weight: Floats) -> lightgbm.Booster:
    parameters = {
        "objective": "binary",
        "max_depth": DEPTH,
        "num_leaves": 2**DEPTH,
        "learning_rate": 0.15,
        "feature_fraction": 0.5,
        "min_data_in_leaf": 40,
        "lambda_l2": 20.0,
        "max_bin": 31,
        "monotone_constraints": [TRENDS.get(name, 0) for name in FEATURES],
        "use_missing": False,
        "deterministic": True,
        "force_col_wise": True,
        "num_threads": 1,
        "seed": 0,
        "verbose": -1,
    }
    return lightgbm.train(parameters, lightgbm.Dataset(features, positive, weight=weight), TREES)


def export_trees(booster: lightgbm.Booster) -> Trees:
    """A leaf above the full depth is repeated on every branch below it."""
    roots = [tree["tree_structure"] for tree in booster.dump_model()["tree_info"]]
    nodes = 2**DEPTH - 1
    trees = Trees(
        np.zeros((len(roots), nodes), np.int64),
        np.zeros((len(roots), nodes)),
        np.zeros((len(roots), nodes + 1)),
    )

    def place(tree: int, index: int, node: dict[str, Any]) -> None:
        if index >= nodes:
            trees.leaf[tree, index - nodes] = node["leaf_value"]
            return
        if "threshold" in node:
            trees.feature[tree, index], trees.split[tree, index] = node["split_feature"], node["threshold"]
        place(tree, 2 * index + 1, node.get("left_child", node))
        place(tree, 2 * index + 2, node.get("right_child", node))

    for tree, root in enumerate(roots):
        place(tree, 0, root)
    return trees
