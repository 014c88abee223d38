"""The room without its people: one depth a pixel, which forms and changes while people are in view.

A reading that differs from the background is nearer (something has come), farther (something has gone, or
is walking away) or new (there was no reading). Differing pixels are joined into surfaces. One that mostly
hides known background is foreground. Any other is foreground only if it stands free: a wall that somebody
has uncovered runs on into the wall around it.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fog_ros.core.kernels import inline_kernel, kernel
from fog_ros.vision.camera import Metres
from fog_ros.vision.view import View

Changes = NDArray[np.uint8]

NO_READING, SAME, ON_FLOOR, SCENERY, NEARER, FARTHER, NEW = range(7)  # from NEARER on: foreground
FLOOR_M = 0.15
LEAST_AREA_M2 = 0.008
LEAST_PIXELS = 12
MOST_ATTACHED = 0.3  # the share of a free-standing surface's outline that may run on into the background
UNCOVERED_S = 0.6  # how long an uncovered or new reading must stay, to become background
FORGET_S = 8.0  # a background that gives no reading for this long has gone
AVERAGE_S = 4.0
PERSON_M = 0.6  # nothing this close to a person becomes background


class Background:
    def __init__(self, first: Metres) -> None:
        self.depth = first.copy()
        self._candidate = np.zeros_like(first)  # the differing depth, while it stays
        self._stayed_s = np.zeros_like(first)
        self._absence = np.zeros_like(first)  # at 1, what was the background has gone
        self._queue = np.empty(first.size, dtype=np.int32)

    def compare(self, depth: Metres, view: View) -> Changes:
        """One of the constants above for each pixel."""
        changes = _compare(depth, self.depth, view.rays, view.pose.height_m)
        _sort_surfaces(depth, changes, view.pixel_area, self._queue)
        return changes

    def blocked(self, depth: Metres) -> Metres:
        """The image with a near obstacle wherever the background should give a reading and none came."""
        return np.where((depth == 0) & (self.depth > 0), np.float32(0.01), depth)

    def learn(
        self,
        depth: Metres,
        changes: Changes,
        view: View,
        people: Sequence[complex],
        elapsed_s: float,
        absorb_s: float,
    ) -> None:
        """Take in whatever has stayed long enough, unless one of the `people` (x + iy) stands there."""
        places = np.array(people, dtype=complex) - complex(*view.position[:2])
        state = self.depth, self._candidate, self._stayed_s, self._absence
        _learn(depth, changes, view.rays, places, *state, float(elapsed_s), float(absorb_s))


@inline_kernel
def _tolerance(depth: float) -> float:
    """Over three standard deviations of a Kinect's noise and steps."""
    return 0.05 + 0.007 * depth * depth


@kernel
def _compare(depth: Metres, background: Metres, rays: NDArray[np.float32], camera_height: float) -> Changes:
    rows, columns = depth.shape
    changes = np.zeros((rows, columns), np.uint8)
    for row in range(rows):
        for column in range(columns):
            reading, known = depth[row, column], background[row, column]
            if reading == 0:
                continue
            tolerance = _tolerance(reading)
            if abs(reading - known) < tolerance:
                change = SAME
            elif camera_height + reading * rays[row, column, 2] < FLOOR_M:
                change = ON_FLOOR
            else:
                change = NEW if known == 0 else NEARER if reading < known else FARTHER
                # An edge flickers between the surfaces on either side of it.
                for near_row in range(max(row - 1, 0), min(row + 2, rows)):
                    for near_column in range(max(column - 1, 0), min(column + 2, columns)):
                        if abs(reading - background[near_row, near_column]) < tolerance:
                            change = SCENERY
            changes[row, column] = change
    return changes


@kernel
def _sort_surfaces(depth: Metres, changes: Changes, pixel_area: float, queue: NDArray[np.int32]) -> None:
    """Marks specks, and uncovered surfaces that run on into the background, as SCENERY."""
    rows, columns = depth.shape
    reached = np.zeros((rows, columns), np.bool_)
    for first_row in range(rows):
        for first_column in range(columns):
            if changes[first_row, first_column] < NEARER or reached[first_row, first_column]:
                continue
            queue[0], reached[first_row, first_column] = first_row * columns + first_column, True
            done, size, nearer, attached, outline, area = 0, 1, 0, 0, 0, 0.0
            while done < size:
                row, column = queue[done] // columns, queue[done] % columns
                done += 1
                reading = depth[row, column]
                area += reading * reading * pixel_area
                nearer += changes[row, column] == NEARER
                for down, right in ((0, 1), (0, -1), (1, 0), (-1, 0)):
                    next_row, next_column = row + down, column + right
                    if not (0 <= next_row < rows and 0 <= next_column < columns):
                        continue
                    change = changes[next_row, next_column]
                    beyond = depth[next_row, next_column] - reading
                    joined = abs(beyond) < _tolerance(reading)
                    if change >= NEARER and joined:
                        if not reached[next_row, next_column]:
                            queue[size] = next_row * columns + next_column
                            reached[next_row, next_column] = True
                            size += 1
                    elif change == NO_READING or joined or beyond > 0:  # what hides it tells nothing
                        outline += 1
                        attached += joined and change != ON_FLOOR
            speck = size < LEAST_PIXELS or area < LEAST_AREA_M2
            if speck or (2 * nearer < size and attached >= MOST_ATTACHED * outline):
                for index in range(size):
                    changes[queue[index] // columns, queue[index] % columns] = SCENERY


@kernel
def _learn(
    depth: Metres,
    changes: Changes,
    rays: NDArray[np.float32],
    people: NDArray[np.complex128],
    background: Metres,
    candidate: Metres,
    stayed_s: Metres,
    absence: Metres,
    elapsed_s: float,
    absorb_s: float,
) -> None:
    gain = min(elapsed_s / AVERAGE_S, 0.2)
    for row in range(depth.shape[0]):
        for column in range(depth.shape[1]):
            reading, known, change = depth[row, column], background[row, column], changes[row, column]
            if change == NO_READING or (change != SAME and reading > known):
                absence[row, column] += elapsed_s / (FORGET_S if change == NO_READING else UNCOVERED_S)
                if absence[row, column] > 1:
                    background[row, column] = 0
            else:
                absence[row, column] = 0
            if change == NO_READING:
                continue
            if change == SAME:
                background[row, column] = known + gain * (reading - known)
                candidate[row, column] = 0
            elif abs(reading - candidate[row, column]) > _tolerance(reading):
                candidate[row, column], stayed_s[row, column] = reading, 0
            else:
                stayed_s[row, column] += elapsed_s
                if stayed_s[row, column] > (absorb_s if reading < known else UNCOVERED_S):
                    stayed_s[row, column], free = 0, True
                    x, y = reading * rays[row, column, 0], reading * rays[row, column, 1]
                    for person in people:
                        free &= (x - person.real) ** 2 + (y - person.imag) ** 2 > PERSON_M**2
                    if free or change == ON_FLOOR:
                        background[row, column], absence[row, column] = reading, 0
