"""Progress bars, shown on a terminal only."""

import sys

from tqdm import tqdm

# tqdm's monitor thread would make forking worker processes unsafe.
tqdm.monitor_interval = 0


def progress(total: float, description: str, shown: bool = True) -> tqdm:
    return tqdm(
        total=total,
        desc=description,
        disable=not (shown and sys.stderr.isatty()),
        leave=False,
        bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}",
    )
