"""One sample of zero-velocity-aided navigation: dead reckoning (4.14), and how far to trust each part."""

import numpy as np

from fog_ros.core.imu import CLIPPED, FILLED, GRAVITY
from fog_ros.navigation.compiling import part
from fog_ros.navigation.heading import HEADING, spread_heading
from fog_ros.navigation.kalman import (
    BIAS,
    GRAVITY_ERROR,
    HEIGHT,
    KALMAN,
    STATES,
    TILT,
    VELOCITY,
    Record,
    correct,
    observe,
    predict,
)
from fog_ros.navigation.rest import REST, observe_rest
from fog_ros.navigation.rotation import (
    Vector,
    compose,
    cross,
    dot,
    inverse,
    levelled,
    plus,
    quaternion,
    rotate,
    scaled,
    store,
    turn,
    vector,
)

REFERENCE_RATE_HZ = 100.0  # measurement variances are for this rate, and scale so that any other agrees
IMPACT_SHARE = 0.1  # of the force's change over a step: what sampling misses of an impact
ACCEL_SCALE_ERROR = 0.0
GYRO_SCALE_ERROR = 0.002  # √s
GUESSED_FORCE_M_S2 = 5.0  # error of a filled sample
GUESSED_RATE_RAD_S = 0.5
CLIPPED_SHARE = 0.3
BIAS_WALK_RAD_S = 1e-4  # in one second
GRAVITY_WALK_M_S2 = 3e-3
ROLL_RADIUS_M = 0.1  # a planted foot that turns moves its sensor
SETTLING_S = 0.02  # and so does one that accelerates
UNREST_MEMORY_S = 0.03
SENSOR_HEIGHT_M = 0.0
FLOOR_ROUGHNESS_M = 0.02
HEIGHT_UNREST = 0.1
STAIR_M = 0.1  # a greater height error is a change of level, and says nothing about the stride
GATE_M_S = 0.15
GATE_SIGMAS = 4.0
INSIST_S = 0.2  # no swing coasts for so long: if stance lasts, the filter is wrong
FIRST_TILT_RAD = 0.1
FIRST_SPEED_M_S = 0.1
FIRST_BIAS_RAD_S = 0.05
FIRST_GRAVITY_ERROR_M_S2 = 0.2
LEVELLING_S = 2.0

FILTER = np.dtype(
    [
        ("kalman", KALMAN),
        ("rest", REST),
        ("heading", HEADING),
        ("force", "f8", (3,)),  # at the last sample, in the world's axes
        ("unrest", "f8"),  # variance of the velocity that the foot may have although planted
        ("doubted_s", "f8"),  # for how long stance has been refused
        ("zero_height", "i8"),
        ("accel_noise", "f8"),
        ("gyro_noise", "f8"),
        ("stance_speed", "f8"),
    ]
)


def first_covariance() -> np.ndarray:
    deviation = np.zeros(STATES)
    deviation[BIAS:GRAVITY_ERROR], deviation[GRAVITY_ERROR] = FIRST_BIAS_RAD_S, FIRST_GRAVITY_ERROR_M_S2
    return np.diag(deviation**2)


@part
def wait(state: Record, before: Record, step: Record, accel: Vector, gyro: Vector) -> None:
    """With no stance to start from: hold the position, and follow the attitude roughly."""
    rate, step_s = plus(gyro, vector(state.kalman.bias), -1.0), state.kalman.step_s
    attitude = compose(quaternion(before.orientation), turn(scaled(rate, step_s)))
    store(step.orientation, levelled(attitude, accel, step_s / LEVELLING_S))
    store(step.position_m, vector(before.position_m))
    store(step.velocity_m_s, (0.0, 0.0, 0.0))
    store(step.gyro_rad_s, rate)
    step.measurements = 0


@part
def align(state: Record, step: Record, accel: Vector) -> None:
    """Start from a stance: level by gravity, and keep the heading, the position and the biases."""
    attitude, p = levelled(quaternion(step.orientation), accel, 1.0), state.kalman.covariance
    store(step.orientation, attitude)
    store(state.force, rotate(attitude, accel))
    state.unrest = state.doubted_s = 0.0
    state.rest.count = 0
    for i in range(VELOCITY, BIAS):
        for j in range(STATES):
            p[i, j] = p[j, i] = 0.0
        p[i, i] = FIRST_SPEED_M_S**2 if i < TILT else FIRST_TILT_RAD**2


@part
def advance(state: Record, before: Record, step: Record, accel: Vector, gyro: Vector, stance: bool) -> bool:
    """Fill `step` from the one before it. Returns whether the foot was taken to be planted."""
    kalman = state.kalman
    step_s, p = kalman.step_s, kalman.covariance
    rate, last_rate = plus(gyro, vector(kalman.bias), -1.0), vector(before.gyro_rad_s)
    angle = plus(scaled(plus(rate, last_rate, 1.0), 0.5 * step_s), cross(last_rate, rate), step_s**2 / 12)
    attitude = compose(quaternion(before.orientation), turn(angle))
    force, last_force = rotate(attitude, accel), vector(state.force)
    impulse = scaled(plus(force, last_force, 1.0), 0.5 * step_s)
    last_velocity, gravity = vector(before.velocity_m_s), GRAVITY + kalman.gravity_error
    velocity = plus(last_velocity, (impulse[0], impulse[1], impulse[2] - gravity * step_s), 1.0)
    shift = scaled(plus(velocity, last_velocity, 1.0), 0.5 * step_s)
    position = plus(vector(before.position_m), shift, 1.0)
    store(step.gyro_rad_s, rate)
    store(step.orientation, attitude)
    store(step.velocity_m_s, velocity)
    store(step.position_m, position)
    store(step.impulse, impulse)
    store(step.level_axes[0], rotate(inverse(attitude), (step_s, 0.0, 0.0)))
    store(step.level_axes[1], rotate(inverse(attitude), (0.0, step_s, 0.0)))

    jolt, squared_rate = plus(force, last_force, -1.0), dot(rate, rate)
    motion = force[0], force[1], force[2] - gravity
    velocity_noise = (state.accel_noise**2 + ACCEL_SCALE_ERROR**2 * dot(motion, motion)) * step_s
    velocity_noise += (IMPACT_SHARE * step_s) ** 2 * dot(jolt, jolt)
    tilt_noise = (state.gyro_noise**2 + GYRO_SCALE_ERROR**2 * squared_rate) * step_s
    if step.sample_flags & FILLED and not stance:
        velocity_noise += GUESSED_FORCE_M_S2**2 * step_s / REFERENCE_RATE_HZ
        tilt_noise += GUESSED_RATE_RAD_S**2 * step_s / REFERENCE_RATE_HZ
    if step.sample_flags & CLIPPED:
        velocity_noise += (CLIPPED_SHARE * step_s) ** 2 * dot(force, force)
    spread_heading(state.heading, shift, tilt_noise)

    unrest = ROLL_RADIUS_M**2 * squared_rate + SETTLING_S**2 * dot(motion, motion)
    state.unrest = max(unrest, state.unrest * (1.0 - step_s / (UNREST_MEMORY_S + step_s)))
    variance = state.stance_speed**2 + state.unrest
    planted = False
    if stance:
        squared_speed = dot(velocity, velocity)
        planted = squared_speed < GATE_M_S**2 + GATE_SIGMAS**2 * (p[3, 3] + p[4, 4] + variance)
        if not planted and state.doubted_s >= INSIST_S:
            planted = True
            velocity_noise += squared_speed
            tilt_noise += FIRST_TILT_RAD**2
        state.doubted_s = 0.0 if planted else state.doubted_s + step_s
    for axis in range(3):
        step.noise[VELOCITY + axis] = velocity_noise
        step.noise[BIAS + axis] = BIAS_WALK_RAD_S**2 * step_s
    step.noise[TILT] = step.noise[TILT + 1] = tilt_noise
    step.noise[GRAVITY_ERROR] = GRAVITY_WALK_M_S2**2 * step_s
    step.noise[HEIGHT] = 1.0 if planted and state.zero_height and abs(position[2]) > STAIR_M else 0.0

    predict(kalman, step)
    if planted:
        density = 1.0 / (REFERENCE_RATE_HZ * step_s)
        roll = scaled(cross(rotate(attitude, rate), (0.0, 0.0, 1.0)), SENSOR_HEIGHT_M)
        for axis in range(3):
            observe(kalman, step, VELOCITY + axis, roll[axis] - velocity[axis], variance * density)
        if state.zero_height:
            height_variance = (FLOOR_ROUGHNESS_M**2 + HEIGHT_UNREST * state.unrest) * density
            observe(kalman, step, HEIGHT, -position[2], height_variance)
        observe_rest(state.rest, kalman, step, gyro)
        correct(kalman, step)
        force = rotate(quaternion(step.orientation), accel)
    else:
        state.rest.count = 0
    store(state.force, force)
    return planted
