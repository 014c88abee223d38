"""Recent paths on the floor and how well two of them match. Points are complex: x + iy."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]

TRAIL_BINS = 75
NOWHERE = complex(math.nan, math.nan)


class Trail:
    """One point a bin, the latest last; NaN where there was none."""

    def __init__(self) -> None:
        self.points: Points = np.full(TRAIL_BINS, NOWHERE)

    def append(self, point: complex) -> None:
        self.points[:-1] = self.points[1:]
        self.points[-1] = point

    def mean(self, bins: int, ago: int = 0) -> complex:
        return complex(self.points[TRAIL_BINS - ago - bins : TRAIL_BINS - ago].mean())


def smoothed(points: Points, bins: int) -> Points:
    """Averaged over one gait cycle, a foot's path is the body's."""
    return np.convolve(points, np.full(bins, 1 / bins), "valid")


@dataclass(frozen=True, slots=True)
class Match:
    """The rigid motion that best lays a foot's path onto a track."""

    bins: int = 0  # in which both were known
    residual_m: float = 0.0  # RMS
    extent_m: float = 0.0  # the length of a straight walk with the same spread as the foot's path
    rotation: complex = 1 + 0j
    foot_centre: complex = 0j
    track_centre: complex = 0j


def match(foot: Points, track: Points) -> Match:
    known = ~np.isnan(foot + track)
    if not known.any():
        return Match()
    foot, track = foot[known], track[known]
    foot_centre, track_centre = complex(foot.mean()), complex(track.mean())
    foot, track = foot - foot_centre, track - track_centre
    product = complex(np.vdot(foot, track))
    foot_spread, track_spread = np.vdot(foot, foot).real, np.vdot(track, track).real
    residual = math.sqrt(max(foot_spread + track_spread - 2 * abs(product), 0.0) / len(foot))
    rotation = product / abs(product) if product else 1 + 0j
    return Match(
        len(foot), residual, math.sqrt(12 * foot_spread / len(foot)), rotation, foot_centre, track_centre
    )
