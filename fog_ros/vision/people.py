"""Who is who from frame to frame: tracks are born of figures, follow them, hide and end."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from fog_ros.core.imu import Floats
from fog_ros.settings.tracker import TrackerSettings
from fog_ros.vision.camera import Metres
from fog_ros.vision.figures import Figure
from fog_ros.vision.particles import ParticleFilter
from fog_ros.vision.posture import RiseDetector
from fog_ros.vision.view import View

WHOLE_AREA_M2 = 0.2  # a body shows at least this much above the cut, unless a part is hidden
BIRTH_AREA_M2 = 0.06
BIRTH_ABOVE_CUT_M = 0.25
BIRTH_DISTANCE_M = 0.4
CONFIRM_S = 0.15
MOVED_M = 0.35
STIRRED_M = 0.1
LEAST_LIKELIHOOD = 1e-3  # per m²; a figure less likely than this is somebody else
SURPRISE_SHARE = 0.05
STRANGER_ODDS, STRANGER_S = 0.001, 1.5
COLOUR_SD = 25.0
# Without its figure, a track loses this much of its log-odds a second where it should be seen, or has left.
MISSED_PER_S, LEFT_PER_S = 8.0, 12.0
ENDS_AT = 4.0
VAGUEST_M = 0.3  # a hidden track is reported only while its position is known this well
MOST_TRACKS = 24


class Track:
    def __init__(self, figure: Figure, rng: np.random.Generator) -> None:
        self.id = 0  # until it is confirmed
        self.figure: Figure | None = figure  # in this frame
        self.filter = ParticleFilter(complex(*figure.position), _position_sd_m(figure), rng)
        self.height_m = figure.top_m if figure.top_in_view else math.nan
        self.colour = figure.colour
        self.rises = RiseDetector()
        self.left = False
        self.strangers: list[complex] = []  # nobody's figures that were last seen together with this person
        self.born_at = self.rested_at = self.seen_at = self.filter.position
        self.shaped_s = self.hidden_s = self.still_s = self.doubt = 0.0

    def likelihood(self, figure: Figure) -> float:
        """Of the figure's place, height and colour."""
        position = complex(*figure.position)
        place, gap_m = self._foreseen(figure), abs(position - self.seen_at)
        if self.hidden_s and not self.left:  # unseen, people do what no particle did
            variance = (0.3 + 0.5 * self.hidden_s) ** 2
            place += SURPRISE_SHARE * math.exp(-0.5 * gap_m**2 / variance) / (2 * math.pi * variance)
        if self.hidden_s < STRANGER_S and any(2 * abs(position - other) < gap_m for other in self.strangers):
            place *= STRANGER_ODDS
        taller = figure.top_m - self.height_m
        if math.isnan(taller) or (taller < 0 and not figure.top_in_view):
            height = 0.5
        else:  # with a heavy tail, for people sit down, and heads get hidden
            height = 0.05 + 0.95 * math.exp(-0.5 * (taller / 0.07) ** 2)
        unlike = math.dist(figure.colour, self.colour) if figure.colour.any() and self.colour.any() else 0.0
        colour = 0.02 + 0.98 * math.exp(-0.5 * (unlike / COLOUR_SD) ** 2)
        return place * height * colour * min(1.0, figure.area_m2 / BIRTH_AREA_M2)

    def follow(self, figure: Figure, elapsed_s: float) -> None:
        self.seen_at = complex(*figure.position)
        if self.hidden_s and self._foreseen(figure) < SURPRISE_SHARE:
            self.filter.restart(self.seen_at, _position_sd_m(figure))
        else:
            self.filter.correct(self.seen_at, _position_sd_m(figure))
        self.figure, self.hidden_s, self.doubt = figure, 0.0, 0.0
        if figure.top_in_view:
            gain = 1 - math.exp(-elapsed_s / (0.08 if figure.area_m2 > BIRTH_AREA_M2 else 1.0))
            change = figure.top_m - self.height_m
            self.height_m = figure.top_m if math.isnan(change) else self.height_m + gain * change
        if figure.colour.any():
            gain = 1 - math.exp(-elapsed_s / 2.0) if self.colour.any() else 1.0
            self.colour = self.colour + gain * (figure.colour - self.colour)
        self.still_s += elapsed_s
        if abs(self.filter.position - self.rested_at) > STIRRED_M:
            self.rested_at, self.still_s = self.filter.position, 0.0

    def coast(self, depth: Metres, view: View, elapsed_s: float, range_m: float) -> None:
        """No figure: the person is where the camera cannot see, or is no more."""
        self.figure = None
        self.hidden_s += elapsed_s
        self.filter.diffuse()
        places = self.filter.positions
        top = 1.6 if math.isnan(self.height_m) else self.height_m
        points: Floats = np.empty((2, len(places), 3))
        points[..., 0], points[..., 1], points[..., 2] = (
            places.real,
            places.imag,
            [[top - 0.15], [top - 0.45]],
        )
        in_view, beyond = view.look_at(points, depth)
        present = in_view.any(axis=0) & (np.abs(places - complex(*view.position[:2])) < range_m)
        hidden = (beyond < 0.2) | ~in_view
        loss = np.where(present, MISSED_PER_S * (1 - hidden.mean(axis=0)), LEFT_PER_S)
        survival = np.exp(-loss * elapsed_s)
        self.doubt -= math.log(survival.mean())
        self.filter.resample(survival)
        self.left = bool(present.mean() < 0.5)

    def _foreseen(self, figure: Figure) -> float:
        return float(self.filter.likelihoods(complex(*figure.position), _position_sd_m(figure)).mean())

    @property
    def reported(self) -> bool:
        if self.figure is not None:
            return self.id > 0
        return not self.left and self.doubt < ENDS_AT / 2 and self.filter.position_sd_m < VAGUEST_M


class People:
    def __init__(self) -> None:
        self.tracks: list[Track] = []
        self._last_id = 0
        self._rng = np.random.default_rng(0)

    def update(
        self,
        figures: Sequence[Figure],
        depth: Metres,
        view: View,
        elapsed_s: float,
        settings: TrackerSettings,
    ) -> None:
        for track in self.tracks:
            track.filter.predict(elapsed_s)
        free = [figure for figure in figures if figure.top_m > settings.height_cut_m + 0.1]
        # Known people choose first, so that a newborn track cannot take their figure.
        known, newborn = (
            [track for track in self.tracks if bool(track.id) == is_known] for is_known in (True, False)
        )
        free, missed = _share_out(known, free, elapsed_s)
        for track in known:
            if track in missed:
                track.coast(depth, view, elapsed_s, settings.range_m)
            else:
                track.strangers = [complex(*figure.position) for figure in free]
        free, stillborn = _share_out(newborn, free, elapsed_s)
        self.tracks = [
            track
            for track in self.tracks
            if track not in stillborn and track.doubt < ENDS_AT and track.hidden_s < settings.hidden_s
        ]
        for track in self.tracks:
            if not track.id:
                self._try_to_confirm(track, elapsed_s, settings)
        for figure in free:
            if len(self.tracks) < MOST_TRACKS and _could_be_new(figure, settings) and self._has_room(figure):
                self.tracks.append(Track(figure, self._rng))

    def _has_room(self, figure: Figure) -> bool:
        seen = (track.figure for track in self.tracks if track.figure is not None)
        return all(math.dist(other.position, figure.position) > BIRTH_DISTANCE_M for other in seen)

    def _try_to_confirm(self, track: Track, elapsed_s: float, settings: TrackerSettings) -> None:
        """A person has a body's shape, and has either come in front of the background or moved."""
        figure = track.figure
        if figure is None or not _could_be_new(figure, settings):
            return
        track.shaped_s += elapsed_s
        has_come = figure.hiding_share > 0.5 or abs(track.filter.position - track.born_at) > MOVED_M
        if track.shaped_s >= CONFIRM_S and has_come:
            self._last_id += 1
            track.id = self._last_id


def _position_sd_m(figure: Figure) -> float:
    return 0.04 + 0.08 * max(0.0, 1 - figure.area_m2 / WHOLE_AREA_M2)


def _could_be_new(figure: Figure, settings: TrackerSettings) -> bool:
    tall = figure.top_m > settings.height_cut_m + BIRTH_ABOVE_CUT_M
    return tall and figure.body_shaped and figure.area_m2 > BIRTH_AREA_M2


def _share_out(
    tracks: list[Track], figures: list[Figure], elapsed_s: float
) -> tuple[list[Figure], list[Track]]:
    """Has each track follow its figure. Returns the figures and the tracks that remain."""
    matches = _match(tracks, figures)
    for track, figure in matches.items():
        tracks[track].follow(figures[figure], elapsed_s)
    return (
        [figure for index, figure in enumerate(figures) if index not in matches.values()],
        [track for index, track in enumerate(tracks) if index not in matches],
    )


def _match(tracks: Sequence[Track], figures: Sequence[Figure]) -> dict[int, int]:
    """The likeliest pairing, as track index -> figure index; a figure serves one track at most."""
    if not (tracks and figures):
        return {}
    gains = np.zeros((len(tracks), len(figures)))
    for row, track in enumerate(tracks):
        place, reach = track.filter.position, 1.0 + 4 * track.filter.position_sd_m + 2 * track.hidden_s
        for column, figure in enumerate(figures):
            if abs(complex(*figure.position) - place) < reach:
                gains[row, column] = math.log(max(track.likelihood(figure) / LEAST_LIKELIHOOD, 1.0))
    pairs = zip(*linear_sum_assignment(gains, maximize=True), strict=True)
    return {int(row): int(column) for row, column in pairs if gains[row, column] > 0}
