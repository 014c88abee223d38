"""The filter and the Rauch-Tung-Striebel smoother with dense matrices, as the textbooks write them."""

import numpy as np
from scipy.spatial.transform import Rotation

from fog_ros.core.imu import GRAVITY
from fog_ros.navigation import bias as bias_model
from fog_ros.navigation import strapdown as model

UP = np.array([0.0, 0.0, 1.0])


def skew(a):
    return np.cross(np.eye(3), a)


def first_covariance(accel):
    along = np.outer(accel, accel) / (accel @ accel)
    tilt = np.sqrt(model.FIRST_TILT_RAD**2 + abs(accel @ accel / GRAVITY**2 - 1))
    deviations = [0] * 3 + [model.FIRST_SPEED_M_S] * 3 + [tilt] * 2 + [0] * 3
    p = np.diag(np.square([*deviations, model.FIRST_GRAVITY_ERROR_M_S2]))
    p[8:11, 8:11] = bias_model.LEVEL_BIAS_RAD_S**2 * (np.eye(3) - along)
    p[8:11, 8:11] += bias_model.VERTICAL_BIAS_RAD_S**2 * along
    return p


def transition(attitude, force, dt):
    """F of (4.20), without the heading and with the two biases."""
    f = np.eye(12)
    f[0:3, 3:6] = dt * np.eye(3)
    f[3:6, 6:8] = -dt * skew(force)[:, :2]
    f[5, 11] = -dt
    f[6:8, 8:11] = -dt * attitude.as_matrix()[:2]
    return f


def process_noise(jolt, rate, dt, settings):
    velocity = settings.accel_noise**2 * dt + (model.IMPACT_SHARE * dt) ** 2 * (jolt @ jolt)
    tilt = (settings.gyro_noise**2 + model.GYRO_SCALE_ERROR**2 * (rate @ rate)) * dt
    walks = [bias_model.BIAS_WALK_RAD_S**2 * dt] * 3 + [model.GRAVITY_WALK_M_S2**2 * dt]
    return np.diag([0] * 3 + [velocity] * 3 + [tilt] * 2 + walks)


def plain_filter(accel, gyro, planted, dt, settings):
    """From a first stance at sample 0, for a walk at under 200 Hz with no rest, stair, gap or clipping."""
    attitude = Rotation.align_vectors(UP, accel[0])[0]
    position, velocity, bias, gravity, unrest = np.zeros(3), np.zeros(3), np.zeros(3), GRAVITY, 0.0
    p, rate, force = first_covariance(accel[0]), gyro[0], attitude.apply(accel[0])
    steps = [{"position": position, "velocity": velocity, "attitude": attitude, "p": p}]
    for k in range(1, len(accel)):
        last_rate, last_force, last_velocity, rate = rate, force, velocity, gyro[k] - bias
        angle = (rate + last_rate) * dt / 2 + np.cross(last_rate, rate) * dt**2 / 12
        attitude = attitude * Rotation.from_rotvec(angle)
        force = attitude.apply(accel[k])
        velocity = velocity + ((force + last_force) / 2 - gravity * UP) * dt
        position = position + (velocity + last_velocity) * dt / 2
        f = transition(attitude, (force + last_force) / 2, dt)
        p = prior = f @ p @ f.T + process_noise(force - last_force, rate, dt, settings)

        now = model.ROLL_RADIUS_M**2 * (rate @ rate) + np.sum(
            (model.SETTLING_S * (force - GRAVITY * UP)) ** 2
        )
        unrest, error = max(now, unrest / (1 + dt / model.UNREST_MEMORY_S)), np.zeros(12)
        if planted[k]:
            h = np.eye(12)[2:6]
            height = model.FLOOR_ROUGHNESS_M**2 + model.HEEL_RISE_S**2 * unrest
            r = np.diag([height] + [settings.stance_speed_m_s**2 + unrest] * 3) / (
                model.REFERENCE_RATE_HZ * dt
            )
            gain = p @ h.T @ np.linalg.inv(h @ p @ h.T + r)
            rolling = np.cross(attitude.apply(rate), settings.sensor_height_m * UP)
            error = gain @ np.array([-position[2], *(rolling - velocity)])
            p = (np.eye(12) - gain @ h) @ p
            position, velocity = position + error[0:3], velocity + error[3:6]
            attitude = Rotation.from_rotvec([*error[6:8], 0]) * attitude
            bias, gravity = bias + error[8:11], gravity + error[11]
            rate, force = rate - error[8:11], attitude.apply(accel[k])
        state = {"position": position, "velocity": velocity, "attitude": attitude}
        steps.append({**state, "p": p, "prior": prior, "f": f, "correction": error})
    return steps


def plain_smoother(steps, first, newest):
    """The smoothed error of each sample from `first` to `newest`."""
    errors = [np.zeros(12)]
    for k in range(newest - 1, first - 1, -1):
        later = steps[k + 1]
        gain = steps[k]["p"] @ later["f"].T @ np.linalg.inv(later["prior"])
        errors.append(gain @ (errors[-1] + later["correction"]))
    return np.array(errors[::-1])
