"""The patient's pose in the home, from tracks, the feet and perhaps the waist."""

import cmath
import math
from collections.abc import Sequence
from statistics import fmean

from fog_ros.context import identity
from fog_ros.context.anchor import Anchor
from fog_ros.context.odometry import FootOdometry
from fog_ros.context.roster import Person, Roster
from fog_ros.context.situation import DEAD_RECKONING, TRACKED, PatientPose
from fog_ros.context.waist import WaistHeading
from fog_ros.core.foot import GaitBatch
from fog_ros.core.imu import BIN_NS, FEET, ImuBatch
from fog_ros.settings.localizer import LocalizerSettings
from fog_ros.vision.tracks import TrackFrame

PATIENCE_BINS = 5  # how far the leading foot may get ahead of an input that is waited for
PROBATION_BINS = 80  # a track that is refuted sooner was never the patient: nothing is reckoned from it
EDGE_BINS = 8  # a track's last sightings are of half a body, and would twist the dead reckoning
SILENT_BINS = 20  # an input that is this far behind is not waited for


class Localizer:
    """Each `add_` method returns the poses that became known: one for each bin that a foot has delivered.

    Inputs are used in the order of their stamps, so the order in which they arrive does not matter as long as
    none is half a second behind the feet.
    """

    def __init__(self, settings: LocalizerSettings, north_deg: float = 90.0) -> None:
        self._settings, self._north_deg = settings, north_deg
        self.reset()

    def reset(self) -> None:
        self._feet = {foot: FootOdometry(foot) for foot in FEET}
        self._waist = WaistHeading(self._settings, math.radians(self._north_deg))
        self._roster = Roster()
        self._patient: Person | None = None
        self._bin = -1
        self._tracked_bins = 0
        self.heading_from_waist = False

    def configure(self, settings: LocalizerSettings, north_deg: float = 90.0) -> None:
        def of_waist(each: LocalizerSettings) -> tuple[str, ...]:
            return each.heading, each.orientation_filter, each.waist_forward_axis

        if (of_waist(settings), north_deg) != (of_waist(self._settings), self._north_deg):
            self._waist = WaistHeading(settings, math.radians(north_deg))
        self._settings, self._north_deg = settings, north_deg

    def add_tracks(self, frame: TrackFrame) -> list[PatientPose]:
        self._roster.add(frame)
        return self._poses()

    def add_waist(self, batch: ImuBatch) -> list[PatientPose]:
        if self._settings.heading != "feet":
            self._waist.add(batch)
        return self._poses()

    def add_foot(self, foot: str, batch: GaitBatch) -> list[PatientPose]:
        if len(batch.imu) and batch.imu.stamp_ns[0] // BIN_NS < self._feet[foot].latest_bin:
            self.reset()  # the clock went back
        self._feet[foot].add(batch)
        return self._poses(wait=not batch.imu.last)

    def _poses(self, wait: bool = True) -> list[PatientPose]:
        poses, feet = [], self._feet.values()
        newest = max(foot.latest_bin for foot in feet)
        reached = [foot.latest_bin for foot in feet] + [self._waist.latest_bin]
        reached += [stamp // BIN_NS - 1 for stamp in self._roster.latest_ns.values()]
        while queued := [foot.next_bin for foot in feet if foot.next_bin is not None]:
            due = min(queued)
            awaited = any(each >= 0 and due - SILENT_BINS <= each < due for each in reached)
            if wait and awaited and newest - due < PATIENCE_BINS:
                break
            for foot in feet:
                foot.advance(due)
            if due > self._bin:
                self._bin = due
                poses.append(self._pose([foot for foot in feet if foot.current_bin == due]))
        return poses

    def _pose(self, feet: Sequence[FootOdometry]) -> PatientPose:
        stamp_ns = max(foot.stamp_ns for foot in feet)
        self._roster.advance(stamp_ns)
        self._identify(feet)
        seen = self._patient if self._patient is not None and self._patient.visible else None
        if seen is not None:
            self._anchor(feet, seen)
        heading = self._waist.heading_at(self._bin, seen.sightings[0] if seen else None)
        self.heading_from_waist = not math.isnan(heading)
        people = [each.position for each in self._roster.people if each is not self._patient and each.visible]
        others = tuple((each.real, each.imag) for each in people)
        if (reckoned := _dead_reckon(feet)) is None:
            return PatientPose(stamp_ns, others=others)

        position, sd = (seen.position, seen.sightings[0].sd_m) if seen else reckoned
        if not self.heading_from_waist:
            facing = sum(foot.facing * cmath.rect(1, foot.anchor.angle) for foot in feet if foot.anchor)
            heading = cmath.phase(facing) if facing else math.nan
        anchored = [foot for foot in feet if foot.anchor]
        return PatientPose(
            stamp_ns,
            TRACKED if seen else DEAD_RECKONING,
            position.real,
            position.imag,
            sd,
            math.remainder(heading, math.tau),
            fmean(abs(foot.velocity) for foot in anchored),
            fmean(foot.turn_rate_rad_s for foot in anchored),
            seen.sightings[0].source if seen else "",
            seen.sightings[0].track_id if seen else -1,
            others,
        )

    def _identify(self, feet: Sequence[FootOdometry]) -> None:
        people, tolerance = self._roster.people, self._settings.match_tolerance_m
        for foot in feet:
            if foot.anchor and foot.anchor.position_sd_m > self._settings.lost_beyond_m:
                foot.anchor = None
        for person in people:
            identity.weigh(feet, person, tolerance)
        reckoned, patient = _dead_reckon(feet), self._patient if self._patient in people else None
        if patient and (reckoned is None or identity.is_refuted(patient, *reckoned, tolerance)):
            if self._tracked_bins < PROBATION_BINS:
                self._drop_anchors()
                reckoned = None
            patient = None
        if reckoned and (patient is None or not patient.visible):
            patient = identity.by_position(people, *reckoned, tolerance) or patient
        proven = reckoned is not None and self._tracked_bins >= PROBATION_BINS
        named = identity.by_motion(people, identity.OVERRULING if proven else identity.NAMING)
        if named is not None and named is not patient:
            patient = named
            self._drop_anchors()
        self._patient = patient

    def _drop_anchors(self) -> None:
        self._tracked_bins = 0
        for foot in self._feet.values():
            foot.anchor = None

    def _anchor(self, feet: Sequence[FootOdometry], patient: Person) -> None:
        self._tracked_bins += 1
        for foot in feet:
            if foot.anchor is None:
                fit = identity.match_foot(foot, patient)
                if (
                    fit.extent_m >= identity.LEAST_EXTENT_M
                    and fit.residual_m <= 1.5 * self._settings.match_tolerance_m
                ):
                    foot.anchor = Anchor(fit)
            elif not cmath.isnan(patient.trail.mean(foot.cycle_bins + EDGE_BINS)):
                point, seen = (each.mean(foot.cycle_bins, EDGE_BINS) for each in (foot.trail, patient.trail))
                if not cmath.isnan(point):
                    foot.anchor.correct(point, seen)


def _dead_reckon(feet: Sequence[FootOdometry]) -> tuple[complex, float] | None:
    """The position and its standard deviation. Between two feet lies the body; one alone needs smoothing."""
    anchored = [(foot, foot.anchor) for foot in feet if foot.anchor]
    if not anchored:
        return None
    points = [
        anchor.to_home(foot.body_position if len(anchored) == 1 else complex(foot.trail.points[-1]))
        for foot, anchor in anchored
    ]
    return sum(points) / len(points), fmean(anchor.position_sd_m for _, anchor in anchored)
