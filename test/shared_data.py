"""Real recordings live beside the checkout, never in it."""

from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def shared(relative):
    """The path of a real recording; skips the calling test where it is absent."""
    path = DATA / relative
    if not path.exists():
        pytest.skip(f"needs ../shared/data/{relative}")
    return path


def released(relative):
    """What release d434713 wrote."""
    return shared(f"../released/d434713/{relative}")
