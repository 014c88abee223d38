"""One sample of zero-velocity-aided navigation: dead reckoning (4.14), and how far to trust each part."""

import numpy as np

from fog_ros.core.imu import CLIPPED, FILLED, GRAVITY
from fog_ros.core.kernels import part
from fog_ros.navigation.bias import REST, expect_bias, observe_rest, watch_rest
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
from fog_ros.navigation.rotation import (
    UP,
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

REFERENCE_RATE_HZ = 100.0  # variances of single samples are for this rate, and scale so that any other agrees

# Process noise, beyond the sensors' own.
IMPACT_SHARE = 0.15  # of the force's change over a step: what sampling misses of an impact
IMPACT_S = 0.005  # sampling any faster misses no less
CLIPPED_SHARE = 0.3  # of a clipped force
FILLED_FORCE_M_S2 = 5.0
FILLED_RATE_RAD_S = 0.5
GYRO_SCALE_ERROR = 0.002  # of the rate, √s
GRAVITY_WALK_M_S2 = 3e-3  # in one second

# Measurement noise: how still a planted foot is.
ROLL_RADIUS_M = 0.1  # a foot that turns moves its sensor
SETTLING_S = 0.02  # and so does one that accelerates
UNREST_MEMORY_S = 0.03
FLOOR_ROUGHNESS_M = 0.02
HEEL_RISE_S = 0.3  # turns the velocity's doubt into the height's
STAIR_M = 0.1  # a greater height error is a change of level, and says nothing about the stride

# The gate. A foot that glides at a steady speed looks still to the stance detector.
GATE_M_S = 0.15
GATE_SIGMAS = 4.0
GATE_SHARE = 0.3  # of the swing's top speed
LATE_GATE_SHARE = 0.6  # once the swing should be over
SWING_S = 0.7
GATE_MEMORY_S = 0.04
INSIST_S = 0.2  # no swing coasts for so long: if stance lasts, the filter is wrong
COASTING_M_S2 = 2.0  # a foot that seems to accelerate must insist for longer
MAX_DELAY = 2.5  # but at most so many times once the swing should be over: the tilt may be what is wrong

# Standard deviations at a first stance.
FIRST_TILT_RAD = 0.1
FIRST_SPEED_M_S = 0.1
FIRST_GRAVITY_ERROR_M_S2 = 0.2

# Levelling, until there is a stance to start from.
LEVELLING_S = 2.0
OVERDUE_S = 1.2
STEADY_SHAKE = 0.1  # of the squared force, as a share of gravity's
STEADY_RAD_S = 0.3

FILTER = np.dtype(
    [
        ("kalman", KALMAN),
        ("rest", REST),
        ("heading", HEADING),
        ("force", "f8", (3,)),  # at the last sample, in the world's axes
        ("unrest", "f8"),  # variance of the velocity that the foot may have although planted
        ("fastest", "f8"),  # squared speed, since the foot was last planted
        ("aloft_s", "f8"),  # and how long ago that was
        ("waited_s", "f8"),  # for a stance to start from
        ("after_gap", "i8"),  # and none has come since the segment began
        ("attitude_before_gap", "f8", (4,)),
        ("doubted_s", "f8"),  # for how long stance has been refused
        ("zero_height", "i8"),  # the settings
        ("accel_noise", "f8"),
        ("gyro_noise", "f8"),
        ("stance_speed_m_s", "f8"),
        ("sensor_height_m", "f8"),
    ]
)


@part
def resume(state: Record, stood: Record, step: Record) -> None:
    """Pick the foot up where it last stood, and facing the same way: how it moved in a gap is unknown."""
    if not state.after_gap:
        store(state.attitude_before_gap, quaternion(stood.orientation))
    store(step.position_m, vector(stood.position_m))
    store(step.orientation, quaternion(stood.orientation))
    state.after_gap, state.waited_s = 1, 0.0


@part
def wait(state: Record, before: Record, step: Record, accel: Vector, gyro: Vector) -> None:
    """With no stance to start from: hold the position, and follow the attitude roughly."""
    rate, step_s = plus(gyro, vector(state.kalman.bias), -1.0), state.kalman.step_s
    attitude = compose(quaternion(before.orientation), turn(scaled(rate, step_s)))
    state.waited_s += step_s
    store(step.orientation, levelled(attitude, accel, step_s / min(state.waited_s, LEVELLING_S)))
    store(step.position_m, vector(before.position_m))
    store(step.velocity_m_s, (0.0, 0.0, 0.0))
    store(step.gyro_rad_s, rate)
    step.measurements = 0


@part
def align(state: Record, step: Record, accel: Vector) -> None:
    """Start from a stance: level by gravity, and keep the heading, the position and the biases."""
    attitude, p = quaternion(step.orientation), state.kalman.covariance
    if state.after_gap and state.waited_s < OVERDUE_S:
        attitude = quaternion(state.attitude_before_gap)
    # A stance that comes late and unsteady is a trembling foot, which one sample would level badly.
    shake = abs(dot(accel, accel) / GRAVITY**2 - 1.0)
    rate = vector(step.gyro_rad_s)
    if state.waited_s < OVERDUE_S or (shake < STEADY_SHAKE and dot(rate, rate) < STEADY_RAD_S**2):
        attitude = levelled(attitude, accel, 1.0)
    force = rotate(attitude, accel)
    tilt_variance = FIRST_TILT_RAD**2 + min(shake + (force[0] ** 2 + force[1] ** 2) / GRAVITY**2, 1.0)
    store(step.orientation, attitude)
    store(state.force, force)
    state.after_gap = 0
    state.waited_s = state.unrest = state.fastest = state.aloft_s = state.doubted_s = 0.0
    state.rest.count, state.rest.blocks, state.rest.weight = 0, 0, 0.0
    for i in range(VELOCITY, BIAS):
        for j in range(STATES):
            p[i, j] = p[j, i] = 0.0
        p[i, i] = FIRST_SPEED_M_S**2 if i < TILT else tilt_variance
    if p[GRAVITY_ERROR, GRAVITY_ERROR] == 0.0:  # the first stance of all
        p[GRAVITY_ERROR, GRAVITY_ERROR] = FIRST_GRAVITY_ERROR_M_S2**2
        expect_bias(state.kalman, rotate(inverse(attitude), UP))


@part
def advance(state: Record, before: Record, step: Record, accel: Vector, gyro: Vector, stance: bool) -> bool:
    """Fill `step` from the one before it. Returns whether the foot was taken to be planted."""
    kalman, step_s = state.kalman, state.kalman.step_s
    force = _reckon(state, before, step, accel, gyro)
    _weigh_step(state, step, force, stance)
    spread_heading(state.heading, scaled(vector(step.velocity_m_s), step_s), step.noise[TILT])
    planted = _believe(state, step, force, stance)
    step.noise[BIAS] = step.noise[BIAS + 1] = step.noise[BIAS + 2] = watch_rest(
        state.rest, kalman, gyro, planted
    )
    step.noise[HEIGHT] = 1.0 if planted and state.zero_height and abs(step.position_m[2]) > STAIR_M else 0.0
    predict(kalman, step)
    if planted:
        _observe_stance(state, step)
        observe_rest(state.rest, kalman, step)
        correct(kalman, step)
        force = rotate(quaternion(step.orientation), accel)
    store(state.force, force)
    return planted


@part
def _reckon(state: Record, before: Record, step: Record, accel: Vector, gyro: Vector) -> Vector:
    """Integrate by the trapezoid rule, with a coning term. Returns the specific force in the world's axes."""
    step_s, gravity = state.kalman.step_s, GRAVITY + state.kalman.gravity_error
    rate, last_rate = plus(gyro, vector(state.kalman.bias), -1.0), vector(before.gyro_rad_s)
    angle = plus(scaled(plus(rate, last_rate, 1.0), 0.5 * step_s), cross(last_rate, rate), step_s**2 / 12)
    attitude = compose(quaternion(before.orientation), turn(angle))
    force, last_velocity = rotate(attitude, accel), vector(before.velocity_m_s)
    impulse = scaled(plus(force, vector(state.force), 1.0), 0.5 * step_s)
    velocity = plus(plus(last_velocity, impulse, 1.0), UP, -gravity * step_s)
    store(step.gyro_rad_s, rate)
    store(step.orientation, attitude)
    store(step.velocity_m_s, velocity)
    store(step.position_m, plus(vector(before.position_m), plus(velocity, last_velocity, 1.0), 0.5 * step_s))
    store(step.impulse, impulse)
    store(step.level_axes[0], rotate(inverse(attitude), (step_s, 0.0, 0.0)))
    store(step.level_axes[1], rotate(inverse(attitude), (0.0, step_s, 0.0)))
    return force


@part
def _weigh_step(state: Record, step: Record, force: Vector, stance: bool) -> None:
    """Put the process noise where errors arise, so that the smoother takes them out there."""
    step_s, rate = state.kalman.step_s, vector(step.gyro_rad_s)
    jolt = plus(force, vector(state.force), -1.0)
    impact_noise = IMPACT_SHARE**2 * dot(jolt, jolt) * max(step_s, IMPACT_S) ** 3 / step_s
    velocity_noise = state.accel_noise**2 * step_s + impact_noise
    tilt_noise = (state.gyro_noise**2 + GYRO_SCALE_ERROR**2 * dot(rate, rate)) * step_s
    if step.sample_flags & FILLED and not stance:
        velocity_noise += FILLED_FORCE_M_S2**2 * step_s / REFERENCE_RATE_HZ
        tilt_noise += FILLED_RATE_RAD_S**2 * step_s / REFERENCE_RATE_HZ
    if step.sample_flags & CLIPPED:
        velocity_noise += (CLIPPED_SHARE * step_s) ** 2 * dot(force, force)
    step.noise[VELOCITY] = step.noise[VELOCITY + 1] = step.noise[VELOCITY + 2] = velocity_noise
    step.noise[TILT] = step.noise[TILT + 1] = tilt_noise
    step.noise[GRAVITY_ERROR] = GRAVITY_WALK_M_S2**2 * step_s


@part
def _believe(state: Record, step: Record, force: Vector, stance: bool) -> bool:
    """Is the foot planted? A stance is refused while the filter is sure that the foot is moving."""
    step_s, p = state.kalman.step_s, state.kalman.covariance
    rate, velocity, motion = vector(step.gyro_rad_s), vector(step.velocity_m_s), plus(force, UP, -GRAVITY)
    unrest = ROLL_RADIUS_M**2 * dot(rate, rate) + SETTLING_S**2 * dot(motion, motion)
    state.unrest = max(unrest, state.unrest * UNREST_MEMORY_S / (UNREST_MEMORY_S + step_s))
    planted, squared_speed = False, dot(velocity, velocity)
    if stance:
        doubt = GATE_SIGMAS**2 * (p[VELOCITY, VELOCITY] + p[VELOCITY + 1, VELOCITY + 1] + 0.25 * state.unrest)
        share = GATE_SHARE if state.aloft_s < SWING_S else LATE_GATE_SHARE
        planted = squared_speed < GATE_M_S**2 + doubt + share**2 * state.fastest
        if not planted and state.doubted_s >= INSIST_S:
            planted = True
            for i in range(VELOCITY, BIAS):
                step.noise[i] += squared_speed if i < TILT else min(dot(motion, motion) / GRAVITY**2, 1.0)
        delay = 1.0 + dot(motion, motion) / COASTING_M_S2**2
        state.doubted_s += step_s / (delay if state.aloft_s < SWING_S else min(delay, MAX_DELAY))
    if planted:
        state.doubted_s = 0.0
        state.fastest = state.fastest * GATE_MEMORY_S / (GATE_MEMORY_S + step_s)
        if state.fastest < GATE_M_S**2:
            state.fastest = state.aloft_s = 0.0
    else:
        state.aloft_s += step_s
        state.fastest = max(state.fastest, squared_speed)
    return planted


@part
def _observe_stance(state: Record, step: Record) -> None:
    """The sole is still, so the sensor above it moves only as the foot rolls."""
    kalman = state.kalman
    density = 1.0 / (REFERENCE_RATE_HZ * kalman.step_s)
    roll = cross(rotate(quaternion(step.orientation), vector(step.gyro_rad_s)), UP)
    residual = plus(scaled(roll, state.sensor_height_m), vector(step.velocity_m_s), -1.0)
    variance = (state.stance_speed_m_s**2 + state.unrest) * density
    for axis in range(3):
        observe(kalman, step, VELOCITY + axis, residual[axis], variance)
    if state.zero_height:
        variance = (FLOOR_ROUGHNESS_M**2 + HEEL_RISE_S**2 * state.unrest) * density
        observe(kalman, step, HEIGHT, -step.position_m[2], variance)
