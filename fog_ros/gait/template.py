"""The stride template's file: the mean wavelet coefficients of valid strides, equation (6.21)."""

import json
from pathlib import Path

import numpy as np

from fog_ros.core.errors import InputError
from fog_ros.core.imu import Floats
from fog_ros.gait.wavelet import POINTS, WAVELET

FORMAT = "fog_ros stride template"
VERSION = 1
SHIPPED_TEMPLATE = Path(__file__).parent / "data" / "template.json"


def write_template(path: Path, coefficients: Floats, strides: int, source: str) -> None:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "source": source,
        "strides": strides,
        "wavelet": WAVELET,
        "coefficients": (coefficients.round(4) + 0.0).tolist(),
    }
    path.write_text(json.dumps(document, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def read_template(path: Path) -> Floats:
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read the stride template {path}: {error.strerror}") from None
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path} is not a stride template; make one with `fog-ros template`")
    if document.get("version") != VERSION:
        raise InputError(
            f"{path} is a template of version {document.get('version')!r}; only version {VERSION} can be read"
        )
    values = document.get("coefficients")
    if (
        document.get("wavelet") != WAVELET
        or not isinstance(values, list)
        or len(values) != POINTS
        or not all(isinstance(value, int | float) and abs(value) <= POINTS for value in values)
    ):
        raise InputError(f"{path} is damaged: a template holds {POINTS} finite {WAVELET} coefficients")
    return np.array(values, dtype=np.float64)
