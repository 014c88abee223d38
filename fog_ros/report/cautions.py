"""What a reader should know of a recording before relying on its figures."""

from typing import Any

from fog_ros.report.wording import count, duration, method_name, percent, sentence, times

FEW_STRIDES = 10
NOTABLE_SHARE = 0.01
# Faults that break the stream, so that one is enough to matter.
BREAKS = {
    "gap": "the data broke off {}",
    "went_back": "the clock jumped back {}",
    "rate_change": "the sampling rate changed {}",
}
# Faults that matter once they touch a notable share of the samples.
BAD_SAMPLES = {
    "invalid": "{} of the samples were unusable",
    "lost": "{} of the samples were missing and were filled in",
    "clipped": "{} of the samples reached the sensor's limit, so stride lengths may be wrong",
}


def cautions(summary: dict[str, Any]) -> list[str]:
    found = (
        [] if summary["complete"] else ["The run was cut short. The figures cover only what was analysed."]
    )
    found += _coverage(summary["duration_s"], summary["freezing"]["known_s"])
    feet = summary["input"]["feet"]
    most_s = max((foot["samples"] / foot["rate_hz"] for foot in feet.values() if foot["rate_hz"]), default=0)
    for name, foot in feet.items():
        if faults := _faults(foot, most_s):
            found.append(sentence(f"{name} foot: {'; '.join(faults)}"))
    if any(foot["faults"].get("went_back") for foot in feet.values()):
        found.append("The figures count all the data, but the timeline cannot show the same time twice.")
    if (method := summary["freezing"]["method"]) != "hybrid":
        found.append(
            f"Freezing was judged by “{method_name(method)}”, a published method kept for comparison."
        )
    return (
        found
        + [sentence(note) for note in summary["input"]["notes"] if "not on a foot" in note]
        + _walking(summary)
    )


def has_gyroscope(summary: dict[str, Any]) -> bool:
    return not any("no gyroscope" in note for note in summary["input"]["notes"])


def _coverage(duration_s: float, known_s: float) -> list[str]:
    unknown_s = duration_s - known_s
    if not known_s:
        return ["There were too few usable samples to judge any part of this recording."]
    if unknown_s > max(1.5, NOTABLE_SHARE * duration_s):
        return [
            f"For {duration(unknown_s)} ({percent(100 * unknown_s / duration_s)} of the recording) "
            "there was no usable data. That time counts neither as frozen nor as not frozen."
        ]
    return []


def _faults(foot: dict[str, Any], most_s: float) -> list[str]:
    samples, faults = foot["samples"], foot["faults"]
    if not samples:
        return ["the sensor gave no usable samples"]
    found = [text.format(times(faults[name])) for name, text in BREAKS.items() if faults.get(name)]
    found += [
        text.format(percent(min(100, 100 * faults[name] / samples)))
        for name, text in BAD_SAMPLES.items()
        if faults.get(name, 0) >= NOTABLE_SHARE * samples
    ]
    if foot["rate_hz"] and (covered_s := samples / foot["rate_hz"]) < 0.9 * most_s:
        found.append(f"it gave data for only {duration(covered_s)}, the other foot for {duration(most_s)}")
    return found


def _walking(summary: dict[str, Any]) -> list[str]:
    gait = summary["gait"]
    if not has_gyroscope(summary):
        return [
            "There is no gyroscope, so there are no strides, and freezing is judged by acceleration alone."
        ]
    if not gait["strides"]:
        text = "No walking was found. If the person did walk, check that the sensors were on the feet."
        return [text] if summary["freezing"]["known_s"] else []
    found = [
        f"No strides were found for the {name} foot. Check that its sensor was on the foot."
        for name, foot in summary["input"]["feet"].items()
        if foot["samples"] and name not in gait["feet"]
    ]
    steady = sum(foot["steady_strides"] for foot in gait["feet"].values())
    if not steady:
        found.append("There was no steady straight walking, so there are no gait figures.")
    elif steady < FEW_STRIDES:
        found.append(f"The gait figures rest on only {count(steady, 'steady stride')}.")
    return found
