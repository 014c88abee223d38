"""Splits the plan view into figures: heaps of cells, each under one head, that may be people."""

import math
from dataclasses import dataclass

import numpy as np

from fog_ros.core.imu import Floats
from fog_ros.core.kernels import kernel
from fog_ros.vision.plan_view import (
    CELL_M,
    EDGE_HEIGHT,
    HEIGHT,
    HIDING,
    OCCUPANCY,
    RED,
    Indices,
    PlanView,
    X,
    Y,
)

HEAD_CELLS = 4  # a head is the highest thing within this many cells
HEAD_M = 0.12  # the slab at the top that is the head alone
LEVEL_M = 0.08
REACH_M = 0.65  # no part of a body is farther from its head
CLOSEST_M = 0.3  # no two people's centres are closer
LIMB_M = 0.55  # a small or much lower heap this close to a body is a part of it
LIMB_AREA_M2 = 0.06
LEAST_AREA_M2 = 0.015
# A camera sees only the near side of a body, and a stoop carries the upper half ahead of the centre of mass.
SURFACE_TO_AXIS_M, STOOP_SHARE = 0.125, 0.33


@dataclass(frozen=True, slots=True)
class Figure:
    cells: Indices
    centre: Floats  # (2,) of the surface seen
    position: Floats  # (2,) of the body's axis
    top_m: float
    top_in_view: bool
    area_m2: float
    hiding_share: float  # of the area, that which hides known background
    body_shaped: bool  # neither flat like a door nor broad at the top like a cupboard
    colour: Floats  # (3,) mean red, green and blue; zeros without colour


def find_figures(plan: PlanView, camera: Floats) -> list[Figure]:
    heaps = _heaps(plan.cells, plan.grid, plan.places)
    order = np.argsort(heaps, kind="stable").astype(np.int32)
    parts = np.split(order, np.flatnonzero(np.diff(heaps[order])) + 1)
    figures: list[Figure] = []
    for part in parts:  # highest first
        if len(part) and heaps[part[0]] >= 0:
            figure = _figure(plan, part, camera)
            while (other := _rest_of(figure, figures, plan)) is not None:
                figure = _figure(plan, np.concatenate([figures.pop(other).cells, figure.cells]), camera)
            figures.append(figure)
    return [figure for figure in figures if figure.area_m2 >= LEAST_AREA_M2]


def label_pixels(plan: PlanView, figures: list[Figure]) -> Indices:
    """For each pixel, the index of the figure that it shows, or -1."""
    cell_figures = np.full(len(plan.cells) + 1, -1, dtype=np.int32)
    for index, figure in enumerate(figures):
        cell_figures[figure.cells] = index
    return cell_figures.take(plan.pixel_cells)


def _rest_of(figure: Figure, others: list[Figure], plan: PlanView) -> int | None:
    """The index of the nearest other figure that is a part of the same thing."""
    for gap_m, index in sorted((math.dist(figure.centre, other.centre), i) for i, other in enumerate(others)):
        other = others[index]
        step_m = abs(figure.top_m - other.top_m)
        is_limb = min(figure.area_m2, other.area_m2) < LIMB_AREA_M2 and step_m > 0.25
        if gap_m < (LIMB_M if is_limb else CLOSEST_M):
            return index
        if gap_m < 2 * REACH_M and step_m < LEVEL_M and _tops_touch(figure, other, plan):
            return index
    return None


def _tops_touch(one: Figure, other: Figure, plan: PlanView) -> bool:
    """Two heads never do, but noise puts several peaks on the level top of a door or a cupboard."""
    level_m = min(one.top_m, other.top_m) - LEVEL_M
    first, second = (plan.places[f.cells[plan.cells[f.cells, HEIGHT] > level_m]] for f in (one, other))
    return bool(np.abs(first[:, None] - second).max(axis=2).min() <= 2)


def _figure(plan: PlanView, members: Indices, camera: Floats) -> Figure:
    cells = plan.cells[members]
    sums = cells.sum(axis=0)
    area, top = float(sums[OCCUPANCY]), float(cells[:, HEIGHT].max())
    centre = sums[X : Y + 1] / area
    sight = centre - camera[:2]
    head = cells[cells[:, HEIGHT] > top - HEAD_M].sum(axis=0)
    stoop = head[X : Y + 1] / head[OCCUPANCY] - centre
    position = centre + SURFACE_TO_AXIS_M * sight / math.hypot(*sight, camera[2] - 1.2) - STOOP_SHARE * stoop
    top_in_view = bool(cells[:, EDGE_HEIGHT].max() < top - 0.04)
    narrow, broad = _spread(cells, 0.0)
    flat = broad > 0.19 and narrow < 0.2 * broad
    broad_topped = top_in_view and _spread(cells, top - HEAD_M)[1] > 0.15
    return Figure(
        members,
        centre,
        position,
        top,
        top_in_view,
        area,
        float(sums[HIDING]) / area,
        not (flat or broad_topped),
        sums[RED:] / area,
    )


@kernel
def _spread(cells: Floats, above_m: float) -> tuple[float, float]:
    """The least and greatest standard deviation, in metres, of the cells that reach above a height."""
    total = x = y = xx = xy = yy = 0.0
    for cell in cells:
        if cell[HEIGHT] > above_m:
            total, x, y = total + cell[OCCUPANCY], x + cell[X], y + cell[Y]
            xx += cell[X] * cell[X] / cell[OCCUPANCY]
            xy += cell[X] * cell[Y] / cell[OCCUPANCY]
            yy += cell[Y] * cell[Y] / cell[OCCUPANCY]
    xx, xy, yy = (xx - x * x / total) / total, (xy - x * y / total) / total, (yy - y * y / total) / total
    mean, difference = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
    return math.sqrt(max(mean - difference, 0.0)), math.sqrt(max(mean + difference, 0.0))


@kernel
def _heaps(cells: Floats, grid: Indices, places: Indices) -> Indices:
    """For each cell, the rank by height of the nearest head, or -1 if none is in reach."""
    heads, count = np.empty(len(cells), np.int32), 0
    for cell in range(len(cells)):
        highest = True
        for down in range(-HEAD_CELLS, HEAD_CELLS + 1):
            for right in range(-HEAD_CELLS, HEAD_CELLS + 1):
                other = grid[places[cell, 0] + down, places[cell, 1] + right]
                if other >= 0 and down * down + right * right <= HEAD_CELLS * HEAD_CELLS + 1:
                    highest &= cells[other, HEIGHT] <= cells[cell, HEIGHT]
            if not highest:
                break
        if highest:
            rank = count
            while rank and cells[heads[rank - 1], HEIGHT] < cells[cell, HEIGHT]:
                heads[rank] = heads[rank - 1]
                rank -= 1
            heads[rank] = cell
            count += 1
    heaps = np.full(len(cells), -1, np.int32)
    for cell in range(len(cells)):
        nearest = (REACH_M / CELL_M) ** 2
        for rank in range(count):
            head = heads[rank]
            gap = (places[cell, 0] - places[head, 0]) ** 2 + (places[cell, 1] - places[head, 1]) ** 2
            if gap < nearest and cells[head, HEIGHT] >= cells[cell, HEIGHT]:
                nearest, heaps[cell] = gap, rank
    return heaps
