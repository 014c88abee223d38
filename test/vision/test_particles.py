"""The particle filter against the Kalman filter, which is exact when every particle is calm."""

import numpy as np
import pytest

from fog_ros.vision import particles


@pytest.mark.parametrize("step_s", [1 / 30, 1 / 4])
def test_it_agrees_with_the_kalman_filter(monkeypatch, step_s):
    monkeypatch.setattr(particles, "ABRUPT_SHARE", 0.0)
    monkeypatch.setattr(particles, "PARTICLES", 20_000)
    rng, sd = np.random.default_rng(0), 0.05
    cloud = particles.ParticleFilter(1 + 2j, sd, rng)
    state, covariance = np.array([1 + 2j, 0]), np.diag([sd, particles.FIRST_SPEED_SD_M_S]) ** 2
    motion = np.array([[1, step_s], [0, 1]])
    noise = particles.CALM**2 * np.array([[step_s**3 / 3, step_s**2 / 2], [step_s**2 / 2, step_s]])
    noise[0, 0] += particles.SWAY_M**2 * step_s
    for step in range(1, 20):
        measured = 1 + 2j + (0.7 - 0.3j) * step * step_s + sd * complex(*rng.standard_normal(2))
        cloud.predict(step_s)
        cloud.correct(measured, sd)
        state, covariance = motion @ state, motion @ covariance @ motion.T + noise
        gain = covariance[0] / (covariance[0, 0] + sd**2)
        state, covariance = state + gain * (measured - state[0]), covariance - np.outer(gain, covariance[0])
    assert cloud.position == pytest.approx(state[0], abs=0.005)
    assert cloud.velocity == pytest.approx(state[1], abs=0.03)
    assert cloud.position_sd_m == pytest.approx(covariance[0, 0] ** 0.5, rel=0.08)
