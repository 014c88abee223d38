"""The foreground seen from above: the height, occupancy and colour maps of Takač et al. (2013)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fog_ros.core.imu import Floats
from fog_ros.core.kernels import kernel
from fog_ros.vision.background import NEARER, Changes
from fog_ros.vision.camera import Colour, Metres
from fog_ros.vision.view import View

Indices = NDArray[np.int32]

CELL_M = 0.04
TALLEST_M = 2.25
BORDER_ROWS, BORDER_COLUMNS = 2, 6  # the image's edge; a Kinect reads nothing in its last columns
# The columns of PlanView.cells. All but the heights are sums weighted by each pixel's area in m².
HEIGHT, EDGE_HEIGHT, OCCUPANCY, HIDING, X, Y, RED, GREEN, BLUE = range(9)
NO_COLOUR: Colour = np.zeros((0, 0, 3), dtype=np.uint8)


@dataclass(frozen=True, slots=True)
class PlanView:
    """The maps are sparse: they list the cells that hold something.

    HEIGHT is a cell's highest point, and EDGE_HEIGHT its highest at the image's edge. OCCUPANCY is the
    surface seen in it, and HIDING the part of that which hides known background.
    """

    cells: Floats  # [cell, 9]
    grid: Indices  # [y, x] the cell at each place around the camera's foot, or -1
    places: Indices  # [cell, 2] each cell's y and x in the grid
    pixel_cells: Indices  # [row, column] the cell into which each pixel fell, or -1


def plan_view(
    depth: Metres, colour: Colour | None, changes: Changes, view: View, height_cut_m: float, range_m: float
) -> PlanView:
    limits = np.array([height_cut_m, range_m, view.pixel_area])
    colour = NO_COLOUR if colour is None else colour
    return PlanView(*_project(depth, colour, changes, view.rays, view.position, limits))


@kernel
def _project(
    depth: Metres, colour: Colour, changes: Changes, rays: NDArray[np.float32], camera: Floats, limits: Floats
) -> tuple[Floats, Indices, Indices, Indices]:
    height_cut, reach, pixel_area = limits[0], limits[1], limits[2]
    rows, columns = depth.shape
    half = int(reach / CELL_M) + 16  # with room for any neighbourhood
    grid = np.full((2 * half, 2 * half), -1, np.int32)
    pixel_cells = np.full((rows, columns), -1, np.int32)
    cells, places = np.empty((rows * columns, 9)), np.empty((rows * columns, 2), np.int32)
    count = 0
    for row in range(rows):
        for column in range(columns):
            if changes[row, column] < NEARER:
                continue
            reading = depth[row, column]
            x, y = reading * rays[row, column, 0], reading * rays[row, column, 1]
            height = camera[2] + reading * rays[row, column, 2]
            if not (height_cut < height < TALLEST_M and x * x + y * y < reach * reach):
                continue
            grid_y, grid_x = int(y / CELL_M + half), int(x / CELL_M + half)
            cell = grid[grid_y, grid_x]
            if cell < 0:
                cell = grid[grid_y, grid_x] = count
                count += 1
                places[cell, 0], places[cell, 1] = grid_y, grid_x
                for field in range(9):
                    cells[cell, field] = 0
            pixel_cells[row, column] = cell
            area = reading * reading * pixel_area
            cells[cell, HEIGHT] = max(cells[cell, HEIGHT], height)
            if min(row, rows - 1 - row) < BORDER_ROWS or min(column, columns - 1 - column) < BORDER_COLUMNS:
                cells[cell, EDGE_HEIGHT] = max(cells[cell, EDGE_HEIGHT], height)
            cells[cell, OCCUPANCY] += area
            cells[cell, HIDING] += area if changes[row, column] == NEARER else 0.0
            cells[cell, X] += area * (camera[0] + x)
            cells[cell, Y] += area * (camera[1] + y)
            if len(colour):
                for channel in range(3):
                    cells[cell, RED + channel] += area * colour[row, column, channel]
    return cells[:count], grid, places[:count], pixel_cells
