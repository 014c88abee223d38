"""Which of the tracked people wears the sensors. Takač et al. (2013) name this step without a method."""

from collections.abc import Sequence

from fog_ros.context.odometry import FootOdometry
from fog_ros.context.roster import Person
from fog_ros.context.trail import Match, match

LEAST_BINS = 12
LEAST_EXTENT_M = 1.5
OVERRULING_EXTENT_M = 3.0  # a match must be this long, and twice as close, to overrule dead reckoning
RIVAL_RATIO = 2.0  # anyone else must fit this many times worse
REFUTED_RATIO = 2.5  # of the tolerance
GATE_M = 0.45  # around the dead-reckoned position, plus two of its standard deviations


def match_foot(foot: FootOdometry, person: Person) -> Match:
    return match(foot.trail.smoothed(foot.cycle_bins), person.trail.smoothed(foot.cycle_bins))


def residual_m(feet: Sequence[FootOdometry], person: Person) -> float:
    """Of the foot that fits best, so that one bad sensor does not lose the patient; 0 without evidence."""
    matches = [match_foot(foot, person) for foot in feet]
    return min((each.residual_m for each in matches if each.bins), default=0.0)


def by_motion(
    feet: Sequence[FootOdometry], people: Sequence[Person], tolerance_m: float, overruling: bool
) -> Person | None:
    """The one whose path has the shape and the timing of the feet's, if nobody else's nearly has."""
    fits = []
    for person in people:
        matches = [each for foot in feet if (each := match_foot(foot, person)).bins >= LEAST_BINS]
        if matches:
            fits.append((min(matches, key=lambda each: each.residual_m), person))
    extent, tolerance = (
        (OVERRULING_EXTENT_M, tolerance_m / 2) if overruling else (LEAST_EXTENT_M, tolerance_m)
    )
    long_enough = [(fit, person) for fit, person in fits if fit.extent_m >= extent and person.visible]
    if not long_enough:
        return None
    best, chosen = min(long_enough, key=lambda pair: pair[0].residual_m)
    rival = min((fit.residual_m for fit, person in fits if person is not chosen), default=float("inf"))
    # A short path fits many people: the tolerance is granted in full only to one of twice the least extent.
    allowed = tolerance * min(1.0, best.extent_m / (2 * LEAST_EXTENT_M))
    return chosen if best.residual_m <= allowed and rival >= RIVAL_RATIO * best.residual_m else None


def by_position(
    feet: Sequence[FootOdometry], people: Sequence[Person], expected: complex, sd_m: float, tolerance_m: float
) -> Person | None:
    """The only one who is where dead reckoning expects the patient, and does not move otherwise."""
    near = [
        person
        for person in people
        if person.visible
        and abs(person.position - expected) <= GATE_M + 2 * sd_m
        and residual_m(feet, person) <= 1.5 * tolerance_m
    ]
    return near[0] if len(near) == 1 else None


def is_refuted(
    feet: Sequence[FootOdometry], person: Person, expected: complex, sd_m: float, tolerance_m: float
) -> bool:
    """As when a tracker swaps two people who passed each other."""
    strayed = abs(person.position - expected) > 1.5 * GATE_M + 2 * sd_m
    return strayed or residual_m(feet, person) > REFUTED_RATIO * tolerance_m
