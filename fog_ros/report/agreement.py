"""Bland–Altman plots: what evaluation.js draws, from pairs of values."""

from collections.abc import Sequence
from typing import Any

import numpy as np

MOST_POINTS = 3000
LIMITS_SD = 1.96


def bland_altman(
    reference: Sequence[float], measured: Sequence[float], factor: float = 1.0, against_mean: bool = True
) -> dict[str, Any]:
    """Differences are measured − reference, times `factor`. Bias and limits are of all the pairs."""
    truth, values = np.array(reference, float), np.array(measured, float)
    differences = factor * (values - truth)
    bias = float(differences.mean())
    reach = LIMITS_SD * float(differences.std(ddof=1)) if len(differences) > 1 else None
    drawn = slice(None, None, 1 + len(differences) // MOST_POINTS)
    return {
        "x": ((truth + values) / 2 if against_mean else truth)[drawn].round(4).tolist(),
        "y": differences[drawn].round(4).tolist(),
        "pairs": len(differences),
        "bias": bias,
        "limits": [] if reach is None else [bias - reach, bias + reach],
    }


def share_scale(plots: Sequence[dict[str, Any]]) -> None:
    """Gives plots that are to be compared the same `reach` above and below zero."""
    reach = max((abs(value) for plot in plots for value in (*plot["y"], *plot["limits"])), default=0.0)
    for plot in plots:
        plot["reach"] = 1.12 * reach or 1.0
