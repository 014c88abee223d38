"""One camera's tracker: depth images in, people in the home frame out."""

import math
from pathlib import Path

import numpy as np

from fog_ros.core.errors import InputError
from fog_ros.core.imu import NS_PER_S, Table
from fog_ros.settings.cameras import Camera
from fog_ros.settings.tracker import TrackerSettings
from fog_ros.vision import heading
from fog_ros.vision.background import NO_READING, SAME, Background, Changes
from fog_ros.vision.calibration import Calibrator
from fog_ros.vision.camera import DepthFrame, Metres
from fog_ros.vision.figures import find_figures, label_pixels
from fog_ros.vision.floor import Floor
from fog_ros.vision.maps import scene_map
from fog_ros.vision.people import People, Track
from fog_ros.vision.plan_view import Indices, plan_view
from fog_ros.vision.resampling import Resampler
from fog_ros.vision.tracks import (
    LARGEST_STEP_BACK_S,
    LONGEST_GAP_S,
    TRACK_ROW,
    SceneMap,
    SitToStand,
    TrackFrame,
)
from fog_ros.vision.view import View

SHORTEST_STEP_S = 0.001
# With most of the image changed for this long, and not by people, the camera has been knocked.
KNOCKED_SHARE, KNOCKED_S = 0.5, 2.0


class PersonTracker:
    def __init__(self, settings: TrackerSettings, camera: Camera, name: str = "camera") -> None:
        self._camera = camera
        self._name = name
        self._people = People()
        self.configure(settings)
        self.reset()

    def configure(self, settings: TrackerSettings) -> None:
        self._network = heading.HeadingNetwork.load(Path(settings.heading_file or heading.SHIPPED))
        self._settings = settings

    def reset(self) -> None:
        """Forgets the room and its people. Track ids go on counting."""
        self._people.tracks.clear()
        self._calibrator = Calibrator(self._camera)
        self._resampler: Resampler | None = None
        self._background: Background | None = None
        self._placed: tuple[Floor, View] | None = None
        self._stamp_ns: int | None = None
        self._changed_s = 0.0
        self._knocked = False
        # The last image at the working resolution, and the track that each of its pixels shows, or 0.
        self.depth: Metres = np.zeros((0, 0), dtype=np.float32)
        self.pixel_ids: Indices = np.zeros((0, 0), dtype=np.int32)

    @property
    def floor(self) -> Floor | None:
        return self._calibrator.floor

    @property
    def view(self) -> View | None:
        return self._placed[1] if self._placed else None

    @property
    def warning(self) -> str:
        """Why the positions may be wrong; empty if nothing is known against them."""
        if self._knocked:
            return "the whole view has changed: if the camera was turned, check its place and its calibration"
        return self._calibrator.warning

    def scene_map(self) -> SceneMap | None:
        if self._background is None or self.view is None:
            return None
        return scene_map(self._background.depth, self.view, self._settings.range_m)

    def process(self, frame: DepthFrame) -> TrackFrame:
        """Raises InputError for an image that cannot be used, such as one without a floor; go on after it."""
        resampler = self._resampler_for(frame)
        depth = self.depth = resampler.depth(frame.depth)
        colour = None if frame.colour is None else resampler.colour(frame.colour)
        elapsed_s = self._advance(frame.stamp_ns)
        view = self._view(depth, resampler, elapsed_s)
        if self._background is None:
            self._background = Background(depth)

        settings = self._settings
        changes = self._background.compare(depth, view)
        plan = plan_view(depth, colour, changes, view, settings.height_cut_m, settings.range_m)
        sight = self._background.blocked(depth)
        self._people.update(find_figures(plan, view.position), sight, view, elapsed_s, settings)
        tracks = [track for track in self._people.tracks if track.reported]
        seen = [track for track in tracks if track.figure is not None]
        pixel_figures = label_pixels(plan, [track.figure for track in seen if track.figure])
        self.pixel_ids = np.array([*(track.id for track in seen), 0], dtype=np.int32)[pixel_figures]

        living = [track.filter.position for track in tracks if track.still_s < settings.still_s]
        self._background.learn(depth, changes, view, living, elapsed_s, settings.absorb_s)
        self._calibrator.settle(self._background.depth, resampler, elapsed_s)

        table = _table(tracks)
        self._add_headings(table, seen, pixel_figures, depth, view)
        result = TrackFrame(frame.stamp_ns, self._name, table, _rises(seen, frame.stamp_ns))
        self._watch_for_knock(changes, elapsed_s)
        return result

    def _resampler_for(self, frame: DepthFrame) -> Resampler:
        lens = frame.intrinsics
        for kind, image in (("depth", frame.depth), ("colour", frame.colour)):
            if image is not None and image.shape[:2] != (lens.height, lens.width):
                raise InputError(
                    f"the {kind} image has {image.shape[1]}x{image.shape[0]} pixels, "
                    f"but the depth camera's intrinsics are for {lens.width}x{lens.height}"
                )
        if self._resampler is None or self._resampler.source != lens:
            self._resampler, self._background, self._placed = Resampler(lens), None, None
        return self._resampler

    def _advance(self, stamp_ns: int) -> float:
        elapsed_s = 0.0 if self._stamp_ns is None else (stamp_ns - self._stamp_ns) / NS_PER_S
        self._stamp_ns = stamp_ns
        if not -LARGEST_STEP_BACK_S <= elapsed_s <= LONGEST_GAP_S:
            self._people.tracks.clear()
        return min(max(elapsed_s, SHORTEST_STEP_S), LONGEST_GAP_S)

    def _view(self, depth: Metres, resampler: Resampler, elapsed_s: float) -> View:
        floor, camera = self._calibrator.search(depth, resampler, elapsed_s), self._camera
        if self._placed is None or self._placed[0] != floor:
            pose = floor.camera_pose(camera.x_m, camera.y_m, math.radians(camera.yaw_deg))
            self._placed = floor, View(resampler.working, pose)
        return self._placed[1]

    def _add_headings(
        self, table: Table, seen: list[Track], pixel_figures: Indices, depth: Metres, view: View
    ) -> None:
        figures = [track.figure for track in seen if track.figure]
        if not figures:
            return
        templates, sight = heading.height_templates(figures, pixel_figures, depth, view)
        angles, confidence = self._network.headings(templates)
        whole = np.array([heading.can_judge(figure) for figure in figures])
        rows = np.flatnonzero(table["visible"])[whole]
        table["heading_rad"][rows] = (sight + angles + math.pi)[whole] % (2 * math.pi) - math.pi
        table["heading_confidence"][rows] = confidence[whole]

    def _watch_for_knock(self, changes: Changes, elapsed_s: float) -> None:
        scene = changes[::4, ::4][(self.pixel_ids[::4, ::4] == 0) & (changes[::4, ::4] != NO_READING)]
        changed = np.count_nonzero(scene != SAME) > KNOCKED_SHARE * max(scene.size, changes.size / 64)
        self._changed_s = self._changed_s + elapsed_s if changed else 0.0
        if self._changed_s > KNOCKED_S:
            self.reset()
            self._knocked = True


def _table(tracks: list[Track]) -> Table:
    rows = []
    for track in tracks:
        position, velocity, spread = track.filter.position, track.filter.velocity, track.filter.position_sd_m
        motion = position.real, position.imag, velocity.real, velocity.imag, spread
        rows.append((track.id, *motion, track.height_m, math.nan, 0.0, track.figure is not None))
    return np.array(rows, dtype=TRACK_ROW)


def _rises(seen: list[Track], stamp_ns: int) -> tuple[SitToStand, ...]:
    rises = (
        track.rises.process(track.id, stamp_ns, track.figure.top_m)
        for track in seen
        if track.figure and track.figure.top_in_view
    )
    return tuple(rise for rise in rises if rise)
