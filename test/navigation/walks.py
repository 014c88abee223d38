"""Simulated and real walks, and ways to feed them to one foot's stages."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from fog_ros.core.imu import ImuBatch
from fog_ros.gait.chain import FootChain
from fog_ros.settings.config import Config
from fog_ros.simulation.script import Script
from fog_ros.simulation.sensors import Sensor
from fog_ros.simulation.trial import simulate
from shared_data import shared

TILTED = Sensor(mounting=(0.4, -2.0, 1.1))


def trial(script, rate_hz=128.0, sensor=TILTED):
    return simulate(script, rate_hz, sensors={"right": sensor})


@cache
def plain_walk(rate_hz=128.0):
    return trial(Script(seed=1).stand(1).walk(9).turn(np.pi).walk(6).stand(1), rate_hz)


def imu_of(walk):
    """Stamps count from 0, as the truth's times do."""
    return walk.batch("right", start_ns=0)


def run(batch, **groups):
    return FootChain(Config(**groups)).process(batch)


def run_all(batches, **groups):
    chain = FootChain(Config(**groups))
    return [chain.process(batch) for batch in batches]


def cut(batch, edges):
    """Parts between the sorted edges, empty ones included, and an empty one that ends the stream."""
    edges = [0, *sorted(edges), len(batch)]
    parts = [replace(batch.part(*pair), last=False) for pair in pairwise(edges)]
    return [*parts, batch.part(len(batch), len(batch))]


def joined(results, pick):
    return np.concatenate([pick(result) for result in results])


def mid_swing_s(strides):
    return (strides["toe_off_ns"] + strides["initial_contact_ns"]) / 2e9


def true_strides(walk, strides):
    """For each found stride, the true one whose swing is nearest in time."""
    truth = walk.strides("right")
    middle = (truth["toe_off_s"] + truth["initial_contact_s"]) / 2
    return truth[np.abs(mid_swing_s(strides)[:, None] - middle).argmin(axis=1)]


@cache
def gaitmap_foot(foot, name="imu_sample_not_rotated.csv.gz"):
    """In the sensor's own axes. The files that this reads have three columns of each kind a foot."""
    values = np.loadtxt(shared(f"gaitmap_example/{name}"), delimiter=",", skiprows=2)
    first = 1 if foot == "left" else 7
    return ImuBatch.even(values[:, first : first + 3], np.radians(values[:, first + 3 : first + 6]), 204.8, 0)
