"""Cuts the filter's history into moves, from mid-stance to mid-stance, and smooths each once it has ended."""

from typing import NamedTuple

import numpy as np

from fog_ros.core.imu import Table
from fog_ros.core.kernels import part
from fog_ros.navigation.kalman import Record, smooth
from fog_ros.navigation.rotation import Vector, store, vector

DEPARTURE_M = 0.04  # a foot that stays nearer to where it stood is only rocking
SETTLE_S = 0.6  # a move is reported when the foot leaves again, or this long after it landed
PAUSE_S = 1.7  # a foot that stays for longer after a move's end starts the next afresh
LEAD_S = 0.25  # and that one starts this long before the foot lifts
MAX_SWING_S = 3.0  # after this long without a stance, dead reckoning is given up
HISTORY_S = PAUSE_S + MAX_SWING_S + SETTLE_S + 0.2

LOST, STANDING, SWINGING = 0, 1, 2

# Samples are counted from the start of the segment.
PROGRESS = np.dtype(
    [
        ("phase", "i8"),
        ("now", "i8"),
        ("planted", "i8"),  # the latest planted sample
        ("start", "i8"),  # of the move under way or, once that is reported, its end
        ("lift", "i8"),
        ("landing", "i8"),
        ("unreported", "i8"),  # a move has landed and is not yet reported
        ("follows", "i8"),  # `start` is the end of a move, not merely where the filter started
        ("stance_ns", "i8"),  # of the latest stance reported
        ("moves", "i8"),  # rows written in this batch
        ("points", "i8"),
        ("stances", "i8"),
    ]
)


class Reports(NamedTuple):
    """Room for what one batch may report."""

    moves: Table
    paths: Table
    stances: Table


@part
def report_stance(progress: Record, stamp_ns: int, position: Vector, now_ns: int, stances: Table) -> None:
    row = stances[progress.stances]
    row.reported_ns, row.stamp_ns = now_ns, stamp_ns
    store(row.position_m, position)
    progress.stances += 1
    progress.stance_ns = stamp_ns


@part
def report_move(progress: Record, kalman: Record, history: Table, now_ns: int, reports: Reports) -> None:
    start, end = progress.start, (progress.landing + progress.planted + 1) // 2
    smooth(kalman, history, progress.planted, start, end, reports.paths[progress.points :])
    move = reports.moves[progress.moves]
    move.reported_ns, move.samples = now_ns, end - start + 1
    move.lift, move.landing = progress.lift - start, progress.landing - start
    progress.moves += 1
    progress.points += move.samples
    point = reports.paths[progress.points - 1]
    report_stance(progress, point.stamp_ns, vector(point.position_m), now_ns, reports.stances)
    progress.start, progress.unreported, progress.follows = end, 0, 1


@part
def finish(progress: Record, kalman: Record, history: Table, now_ns: int, reports: Reports) -> None:
    """The track ends here: report the move that has landed, and where the foot last stood."""
    if progress.unreported:
        report_move(progress, kalman, history, now_ns, reports)
    if progress.phase != LOST:
        step = history[progress.planted % len(history)]
        if step.stamp_ns != progress.stance_ns:
            report_stance(progress, step.stamp_ns, vector(step.position_m), now_ns, reports.stances)
    progress.phase = LOST


@part
def follow(
    progress: Record, kalman: Record, history: Table, step: Record, planted: bool, reports: Reports
) -> None:
    """Take note of the newest step."""
    now, step_s, departs = progress.now, kalman.step_s, False
    if planted:
        if progress.phase == SWINGING:
            progress.landing, progress.unreported = now, 1
        elif progress.phase == LOST:
            progress.start, progress.follows = now, 0
            report_stance(progress, step.stamp_ns, vector(step.position_m), step.stamp_ns, reports.stances)
        progress.phase, progress.planted = STANDING, now
    elif progress.phase == STANDING:
        stood = history[progress.planted % len(history)].position_m
        x, y = step.position_m[0] - stood[0], step.position_m[1] - stood[1]
        departs = x * x + y * y > DEPARTURE_M**2

    if progress.unreported and (departs or (now - progress.landing) * step_s >= SETTLE_S):
        report_move(progress, kalman, history, step.stamp_ns, reports)
    if departs:
        progress.phase, progress.lift = SWINGING, progress.planted
        if not progress.follows or (progress.lift - progress.start) * step_s > PAUSE_S:
            progress.start = max(progress.start, progress.lift - round(LEAD_S / step_s))
    if progress.phase != LOST and (now - progress.planted) * step_s > MAX_SWING_S:
        finish(progress, kalman, history, step.stamp_ns, reports)
