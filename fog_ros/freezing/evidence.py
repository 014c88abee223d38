"""The signs that go with each bin's probability, and how an episode's signs are put into words."""

import math

import numpy as np

from fog_ros.core.imu import BIN_END, BIN_NS, Floats, ImuBatch, Stamps
from fog_ros.core.kernels import kernel
from fog_ros.freezing.hybrid import movement

# Columns of one sensor's bin. The speeds are 0 unless ON_FOOT is 1.
PROBABILITY, CADENCE, SPEED, USUAL_SPEED, TURN_RATE, TREMBLING, SHUFFLING, AKINETIC, ON_FOOT = range(9)
SIGN_COLUMNS = 9
KINDS = {TREMBLING: "trembling", SHUFFLING: "shuffling", AKINETIC: "akinetic"}
BODY_PARTS = {"foot": "foot", "ankle": "leg", "waist": "trunk"}

RECENT_GAIN = 0.2  # a bin's weight in an average over about half a second
USUAL_GAIN = 0.005  # over about 20 s of walking
WALKING_M_S = 0.25
MOTIONLESS_RAD_S = 0.2
TREMBLING_RATIO = 1.5  # of the power of rotation in the freeze band to that in the locomotor band
TURNING_RAD_S = math.radians(15.0)


class SignReader:
    """Adds what a clinician would ask about to one sensor's probabilities."""

    def __init__(self) -> None:
        self._averages = np.zeros(6)

    def process(
        self,
        imu: ImuBatch,
        probability: Floats,
        bins: Floats,
        strides: np.ndarray,
        restart: bool,
        on_foot: bool,
    ) -> tuple[Stamps, Floats]:
        """The stamp of each completed bin and its signs."""
        if restart:
            self._averages[:] = 0.0
            self._averages[_CADENCE] = np.nan
        return _read(
            imu.stamp_ns,
            imu.flags,
            probability,
            bins,
            strides["reported_ns"].copy(),
            strides["cadence_steps_min"].copy(),
            on_foot,
            self._averages,
        )


_SPEED, _STEP_POWER, _TREMOR_POWER, _USUAL_SUM, _USUAL_WEIGHT, _CADENCE = range(6)


@kernel
def _read(
    stamp_ns: Stamps,
    flags: np.ndarray,
    probability: Floats,
    bins: Floats,
    reported_ns: Stamps,
    cadence: Floats,
    on_foot: bool,
    averages: Floats,
) -> tuple[Stamps, Floats]:
    ends = np.empty(len(bins), np.int64)
    signs = np.zeros((len(bins), SIGN_COLUMNS))
    k = stride = 0
    for i in range(len(flags)):
        while stride < len(reported_ns) and reported_ns[stride] <= stamp_ns[i]:
            averages[_CADENCE] = cadence[stride]
            stride += 1
        if not flags[i] & BIN_END:
            continue
        speed = bins[k, movement.SPEED] if on_foot else 0.0
        averages[_SPEED] += RECENT_GAIN * (speed - averages[_SPEED])
        averages[_STEP_POWER] += RECENT_GAIN * (bins[k, movement.STEP_ROTATION_POWER] - averages[_STEP_POWER])
        tremor_power = bins[k, movement.TREMOR_ROTATION_POWER]
        averages[_TREMOR_POWER] += RECENT_GAIN * (tremor_power - averages[_TREMOR_POWER])
        if averages[_SPEED] > WALKING_M_S:
            averages[_USUAL_SUM] += USUAL_GAIN * (averages[_SPEED] - averages[_USUAL_SUM])
            averages[_USUAL_WEIGHT] += USUAL_GAIN * (1.0 - averages[_USUAL_WEIGHT])

        ends[k] = stamp_ns[i]
        signs[k, PROBABILITY] = probability[k]
        signs[k, CADENCE] = averages[_CADENCE]
        signs[k, SPEED], signs[k, ON_FOOT] = speed, on_foot
        signs[k, USUAL_SPEED] = averages[_USUAL_SUM] / max(averages[_USUAL_WEIGHT], USUAL_GAIN)
        signs[k, TURN_RATE] = bins[k, movement.TURN_RATE]
        if averages[_STEP_POWER] + averages[_TREMOR_POWER] < MOTIONLESS_RAD_S**2:
            signs[k, AKINETIC] = 1.0
        elif averages[_TREMOR_POWER] > TREMBLING_RATIO * averages[_STEP_POWER]:
            signs[k, TREMBLING] = 1.0
        else:
            signs[k, SHUFFLING] = 1.0
        averages[_CADENCE] = np.nan
        k += 1
    return ends, signs


def describe(sums: Floats, bins: int, place: str) -> tuple[str, str]:
    """An episode's kind and the evidence for it, from the sums of its signs over its bins."""
    mean = sums / bins
    kind = max(KINDS, key=lambda column: mean[column])
    doing = {
        TREMBLING: "trembled at 3–8 Hz",
        SHUFFLING: "moved as in short or ineffective steps"
        if place == "waist"
        else "took short or ineffective steps",
        AKINETIC: "hardly moved",
    }
    shares = sorted(((mean[column], words) for column, words in doing.items()), reverse=True)
    parts = [f"{words} for {share:.0%} of the time" for share, words in shares if share >= 0.15]
    sentences = [f"The {BODY_PARTS[place]} " + " and ".join(parts)]
    if mean[ON_FOOT] > 0.5:
        speed, usual = mean[SPEED] / mean[ON_FOOT], mean[USUAL_SPEED] / mean[ON_FOOT]
        against = f", against {usual:.2f} m/s in recent walking" if usual > WALKING_M_S else ""
        sentences.append(f"Foot speed averaged {speed:.2f} m/s{against}")
    if abs(mean[TURN_RATE]) > TURNING_RAD_S:
        angle = math.degrees(abs(sums[TURN_RATE]) * BIN_NS * 1e-9)
        sentences.append(
            f"The person turned {angle:.0f}° to the {'left' if mean[TURN_RATE] > 0 else 'right'}"
        )
    return KINDS[kind], ". ".join(sentences) + "."
