import base64
import json

import pytest

from fog_ros.core.errors import InputError
from fog_ros.freezing.hybrid.model import SHIPPED_MODEL, load_model, save_model
from fog_ros.freezing.learned import model as learned


def test_a_model_survives_saving(tmp_path):
    save_model(load_model(), tmp_path / "model.json")
    assert (tmp_path / "model.json").read_bytes() == SHIPPED_MODEL.read_bytes()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 3}, "upgrade fog_ros"),
        ({"features": ["speed"]}, "train the model again"),
        ({"format": "other"}, "not a model file"),
        ({"weights": [1.0]}, "damaged"),
        ({"bias": float("nan")}, "damaged"),
        ({"threshold": 0}, "damaged"),
        ({"tree_leaves": [[0, 0]]}, "damaged"),
        ({"tree_features": [[999]], "tree_splits": [[0]], "tree_leaves": [[0, 0]]}, "unknown feature"),
        ({"tree_features": [[-1]], "tree_splits": [[0]], "tree_leaves": [[0, 0]]}, "unknown feature"),
        ({"fingerprints": None}, "damaged"),
    ],
)
def test_a_model_that_cannot_be_trusted_is_refused(tmp_path, change, cause):
    path = tmp_path / "model.json"
    path.write_text(json.dumps(json.loads(SHIPPED_MODEL.read_text()) | change))
    with pytest.raises(InputError, match=cause):
        load_model(str(path))


def test_a_missing_or_binary_file_is_named(tmp_path):
    path = tmp_path / "model.json"
    with pytest.raises(InputError, match=r"cannot read the model .*model\.json"):
        load_model(str(path))
    path.write_bytes(b"\x80\x04\xff")
    with pytest.raises(InputError, match="not a model file"):
        load_model(str(path))


def test_a_learned_model_survives_saving(tmp_path):
    learned.save_model(learned.load_model(with_folds=True), tmp_path / "model.json")
    assert (tmp_path / "model.json").read_bytes() == learned.SHIPPED_MODEL.read_bytes()


@pytest.mark.parametrize("numbers", [b"\0\0", b"\0\x7e" * 6, b"\0"], ids=["few", "NaN", "half"])
def test_damaged_weights_are_refused(tmp_path, numbers):
    content = json.loads(learned.SHIPPED_MODEL.read_text())
    content["predictors"]["waist"]["exit_bias"] = base64.b64encode(numbers).decode()
    (tmp_path / "model.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match="damaged"):
        learned.load_model(str(tmp_path / "model.json"))
