"""Where the files beside the Python package are: in a checkout, a wheel or a colcon install."""

from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).absolute().parents[1]


@cache
def share_directory() -> Path:
    candidates = [PACKAGE.parent, *(parent / "share" / "fog_ros" for parent in PACKAGE.parents)]
    for candidate in candidates:
        if (candidate / "package.xml").is_file() and (candidate / "msg").is_dir():
            return candidate
    raise FileNotFoundError(f"fog_ros is incompletely installed: no share/fog_ros above {PACKAGE}")


def message_directory() -> Path:
    return share_directory() / "msg"


def config_directory() -> Path:
    return share_directory() / "config"
