"""What Linux says of a process."""

import resource
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

FOG_ROS = str(Path(sys.executable).parent / "fog-ros")


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float


def cost_of(*command: object) -> Cost:
    """Of a whole command. A small process starts it, as a child's peak memory begins at its parent's."""
    figures = subprocess.check_output([sys.executable, __file__, *map(str, command)], text=True)
    return Cost(*map(float, figures.split()))


def cpu_seconds(pid: int) -> float:
    return (
        sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9
    )


def memory_mb(pid: int, kind: str = "Pss") -> float:
    """Pss counts a page that several processes share only once among them."""
    lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{kind}:")) / 1024


if __name__ == "__main__":
    started = time.perf_counter()
    subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
