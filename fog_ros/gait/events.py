"""Foot-off and initial contact within one move, after Tunca et al. (2017), section 5.6.

Times are sample numbers from the move's first, with a fraction. The pitch is positive toes up.
"""

from fog_ros.core.imu import Floats
from fog_ros.core.kernels import part

PUSH_OFF_RAD = 0.1  # a heel that rises less was lifted together with the toes
PUSH_OFF_SHARE = 0.82
TOE_LIFT_RAD = 0.07  # toes that rise less make no heel strike
SLAP_RAD_S = 1.5  # and after one they come down at least this fast
SLAP_S = 0.1  # the slap may end this long after the filter took the foot to be planted
SLAP_SHARE = 0.5
IMPACT_S = 0.012  # from the middle of the slap's onset to the heel's lowest point
MOVING_SHARE = 0.25  # of the peak speed
STOPPED_SHARE = 0.15
LANDED_M = 0.01


@part
def extreme(values: Floats, first: int, last: int, sign: float) -> int:
    """Where `sign · values` is greatest, from `first` to `last`."""
    best = first
    for index in range(first + 1, last + 1):
        if sign * values[index] > sign * values[best]:
            best = index
    return best


@part
def _fall(values: Floats, level: float, start: int, stop: int) -> float:
    """Where the values first fall to the level, on the way from `start` to `stop`, which may be earlier."""
    step = 1 if stop > start else -1
    if values[start] <= level:
        return float(start)
    for index in range(start, stop, step):
        if values[index + step] <= level:
            return index + step * (values[index] - level) / (values[index] - values[index + step])
    return float(stop)


@part
def foot_off(rate: Floats, pitch: Floats, speed: Floats, lift: int, fastest: int) -> float:
    """The end of the push-off's peak in the pitch rate; without a push-off, when the foot gets going."""
    lowest = extreme(pitch, lift, fastest, -1.0)
    if pitch[0] - pitch[lowest] < PUSH_OFF_RAD:
        return _fall(speed, MOVING_SHARE * speed[fastest], fastest, lift)
    peak = extreme(rate, lift, lowest, -1.0)
    return _fall(rate, PUSH_OFF_SHARE * rate[peak], lowest, peak)


@part
def initial_contact(
    rate: Floats, pitch: Floats, speed: Floats, height: Floats, fastest: int, landing: int, step_s: float
) -> tuple[float, bool]:
    """The time of contact, and whether it was a heel strike."""
    highest = extreme(pitch, fastest, landing, 1.0)
    last = min(landing + round(SLAP_S / step_s), len(rate) - 1)
    slap = extreme(rate, highest, last, -1.0)
    if pitch[highest] - pitch[-1] > TOE_LIFT_RAD and rate[slap] < -SLAP_RAD_S:
        return min(_fall(rate, SLAP_SHARE * rate[slap], highest, slap) + IMPACT_S / step_s, last), True
    # A shuffling foot skims the floor all the way, so it must also have all but stopped.
    stopped = _fall(speed, STOPPED_SHARE * speed[fastest], fastest, landing)
    return max(stopped, _fall(height, height[landing] + LANDED_M, int(stopped), landing)), False
