"""The installed commands, run as a user would."""

import subprocess
import sys
from pathlib import Path

FOG_ROS = str(Path(sys.executable).parent / "fog-ros")
RESULT_TABLES = (
    "pfog.csv",
    "episodes.csv",
    "episodes_hindsight.csv",
    "strides.csv",
    "trajectory.csv",
    "cues.csv",
)


def fog_ros(*words, status=0, **options):
    done = subprocess.run([FOG_ROS, *map(str, words)], capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def assert_same_tables(one, other):
    for name in RESULT_TABLES:
        assert (one / name).read_text().splitlines() == (other / name).read_text().splitlines(), name


def children_of(pid):
    return [
        int(each)
        for path in Path(f"/proc/{pid}/task").glob("*/children")
        for each in path.read_text().split()
    ]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False
