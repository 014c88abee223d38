"""The stride finders that section 6.5 of Prateek's dissertation compares. Each gives a table of FOUND."""

from collections.abc import Callable

import numpy as np
from dtaidistance import dtw
from dtaidistance.subsequence.dtw import subsequence_alignment
from scipy.signal import butter, find_peaks, sosfiltfilt

from fog_ros.core.imu import Floats, Stamps, Table
from fog_ros.evaluation.gait.segments import SegmentedWalk, resampled
from fog_ros.gait.template import read_template
from fog_ros.gait.validation import StrideValidator, find_events
from fog_ros.settings.template import TemplateSettings

FOUND = np.dtype([(name, "i8") for name in ("start_ns", "end_ns", "toe_off_ns", "initial_contact_ns")])

DTW_THRESHOLD = 14.6  # summed absolute difference; the dissertation's mean + 2 SD, on the OpenShoe walks
SUBSEQUENCE_THRESHOLD_RAD_S = 2.0  # RMS difference along the warping path
SUBSEQUENCE_RATE_HZ = 64.0  # fixed, so that the threshold holds at any sampling rate
TEMPLATE_DURATION_S = 0.85
MATCH_DURATION_S = (0.25, 2.5)


def wavelet_strides(walk: SegmentedWalk, settings: TemplateSettings) -> Table:
    """ON-GCVS: movements that match the wavelet template, from mid-stance to mid-stance."""
    validation = StrideValidator(settings).validate(walk.sagittal_rate, walk.starts, walk.stops)
    borders = walk.mid_stances[:-1], walk.mid_stances[1:]
    return _found(
        walk, np.array([*borders, validation.toe_off, validation.heel_strike])[:, validation.matches]
    )


def peak_strides(walk: SegmentedWalk, settings: TemplateSettings) -> Table:
    """OFF-PDT: peaks of mid-swing, each with the nearest valley on either side."""
    rate = _filtered(walk, 0.25, "highpass", order=1)
    peaks = find_peaks(rate, height=np.radians(50.0), distance=max(1.0, 0.5 * walk.rate_hz))[0]
    valleys = find_peaks(-rate, height=np.radians(20.0))[0]
    following = np.searchsorted(valleys, peaks)
    enclosed = (following > 0) & (following < len(valleys))
    peaks, before, after = peaks[enclosed], valleys[following[enclosed] - 1], valleys[following[enclosed]]
    kept = (np.maximum(peaks - before, after - peaks) <= 1.5 * walk.rate_hz) & (
        after - before >= 0.2 * walk.rate_hz
    )
    return _found(walk, np.unique(np.array([before, after, before, after])[:, kept], axis=1))


def subsequence_strides(walk: SegmentedWalk, settings: TemplateSettings) -> Table:
    """OFF-SDTW: the template warped onto any part of the signal. Of two that overlap, the better stays."""
    template = read_template(settings.template_file).mean_rate_rad_s
    template = resampled(template, round(TEMPLATE_DURATION_S * SUBSEQUENCE_RATE_HZ))
    signal = resampled(walk.sagittal_rate, round(len(walk.stamp_ns) * SUBSEQUENCE_RATE_HZ / walk.rate_hz))
    alignment = subsequence_alignment(template, signal, penalty=0.0, use_c=True)
    cost = alignment.matching_function() * np.sqrt(len(template))
    ends = find_peaks(-cost, height=-SUBSEQUENCE_THRESHOLD_RAD_S, distance=0.25 * SUBSEQUENCE_RATE_HZ)[0]
    taken, spans = np.zeros(len(signal), np.bool_), []
    for end in ends[np.argsort(cost[ends], kind="stable")]:
        first, last = alignment.get_match(end).segment
        plausible = MATCH_DURATION_S[0] <= (last - first) / SUBSEQUENCE_RATE_HZ <= MATCH_DURATION_S[1]
        if plausible and taken[first:last].mean() < 0.25:
            taken[first:last] = True
            spans.append((first, last))
    samples = np.array(sorted(spans)).reshape(-1, 2) * (len(walk.stamp_ns) - 1) // (len(signal) - 1)
    return _with_events(walk, samples[:, 0], samples[:, 1])


def warped_strides(walk: SegmentedWalk, settings: TemplateSettings) -> Table:
    """ON-DTW: movements that can be warped onto the template."""
    template = _scaled(read_template(settings.template_file).mean_rate_rad_s)
    rate = _filtered(walk, 15.0, "lowpass", order=4)
    cycles = [
        resampled(_scaled(rate[start:stop])) for start, stop in zip(walk.starts, walk.stops, strict=True)
    ]
    kept = (
        np.array([dtw.distance_fast(template, cycle, inner_dist="euclidean") for cycle in cycles])
        < DTW_THRESHOLD
    )
    return _with_events(walk, walk.starts[kept], walk.stops[kept])


FINDERS: dict[str, Callable[[SegmentedWalk, TemplateSettings], Table]] = {
    "wavelet": wavelet_strides,
    "peak-detection": peak_strides,
    "subsequence-dtw": subsequence_strides,
    "dtw": warped_strides,
}


def _filtered(walk: SegmentedWalk, cutoff_hz: float, kind: str, order: int) -> Floats:
    sections = butter(order, min(cutoff_hz, 0.45 * walk.rate_hz), kind, fs=walk.rate_hz, output="sos")
    return sosfiltfilt(sections, walk.sagittal_rate, padlen=0)


def _scaled(values: Floats) -> Floats:
    return 2.0 * (values - values.min()) / (np.ptp(values) or 1.0) - 1.0


def _with_events(walk: SegmentedWalk, starts: Stamps, stops: Stamps) -> Table:
    samples = np.array([starts, stops, starts, stops], np.int64)
    find_events(walk.sagittal_rate, *samples)
    return _found(walk, samples)


def _found(walk: SegmentedWalk, samples: Stamps) -> Table:
    """`samples` has a row for each field. A cycle that lacks either event is not a stride."""
    stamps = walk.stamp_ns[samples[:, (samples >= 0).all(axis=0)]]
    return np.rec.fromarrays(list(stamps), dtype=FOUND)
