"""Loads the kernels, compiling them if need be, before any real sample waits for them."""

import numpy as np

from fog_ros.core.imu import GRAVITY, NS_PER_S, RawImu
from fog_ros.settings.config import Config

RATE_HZ = 100
STRIDES = 12


def warm_up(config: Config, through: str = "fog_interpreter") -> None:
    """Runs a made-up walk through the chain, as far as the stage of the node `through`.

    Each stage is imported only when it is reached, so that a node holds no more than it needs.
    """
    from fog_ros.recordings.cleaning import ImuCleaner

    batches: list = ImuCleaner(Config().imu).process(_walk())
    if through == "imu_driver":
        return
    from fog_ros.detection.stage import ZeroVelocityDetector

    batches = list(map(ZeroVelocityDetector(config.tremor, config.stance).process, batches))
    if through == "zv_detector":
        return
    from fog_ros.navigation.stage import Navigator

    batches = list(map(Navigator(config.navigation).process, batches))
    if through == "ins_ekf":
        return
    from fog_ros.gait.stage import GaitAnalyzer

    batches = list(map(GaitAnalyzer(config.gait, config.template).process, batches))
    if through == "gait_validator":
        return
    from fog_ros.context.interpreter import Interpreter
    from fog_ros.freezing.stage import FreezingDetector

    detector, interpreter = (
        FreezingDetector(config.freezing, config.pfog, ("right",)),
        Interpreter(config.interpreter),
    )
    for batch in batches:
        interpreter.process(detector.process("right", batch))


def _walk() -> RawImu:
    """Strides of 1 m and 1 s, in which the foot pitches down, swings up and lands."""
    time_s = np.arange((STRIDES + 4) * RATE_HZ) / RATE_HZ
    swing = np.where((time_s > 2) & (time_s < STRIDES + 2), np.minimum(time_s % 1 / 0.6, 1), 0) * 2 * np.pi
    forward = (swing - np.sin(swing)) / (2 * np.pi)
    speed = np.gradient(np.unwrap(forward, period=1), time_s)
    pitch = 0.4 * np.sin(swing) * (1 - np.cos(swing))
    push, cosine, sine = np.gradient(speed, time_s), np.cos(pitch), np.sin(pitch)
    accel = np.column_stack([push * cosine - GRAVITY * sine, 0 * push, push * sine + GRAVITY * cosine])
    gyro = np.column_stack([0 * pitch, np.gradient(pitch, time_s), 0 * pitch])
    noise = np.random.default_rng(0).normal(0, 0.005, (2, *accel.shape))
    stamps = NS_PER_S + np.arange(len(time_s)) * (NS_PER_S // RATE_HZ)
    return RawImu(stamps, accel + noise[0], gyro + noise[1], last=True)
