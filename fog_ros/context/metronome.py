"""The cue as sound."""

import wave
from collections.abc import Generator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

SAMPLE_RATE_HZ = 16_000
TONE_HZ = 880.0  # low enough for age-related hearing loss
DECAY_S = 0.02
AMPLITUDE = 24_000
BUFFER_MS = 30
CUE_FILES = "cue-*.wav"  # the star is the stamp of its start, in seconds
BACKENDS = ("PULSEAUDIO", "ALSA", "JACK", "COREAUDIO")


def beats(tempo_bpm: float, first: int, count: int) -> NDArray[np.int16]:
    """`count` samples from sample `first` of a rhythm that starts with a beat."""
    since_beat_s = np.arange(first, first + count) / SAMPLE_RATE_HZ % (60 / tempo_bpm)
    return np.asarray(
        AMPLITUDE * np.exp(-since_beat_s / DECAY_S) * np.sin(2 * np.pi * TONE_HZ * since_beat_s), np.int16
    )


def write_wav(path: Path, tempo_bpm: float, duration_s: float) -> None:
    total = round(duration_s * SAMPLE_RATE_HZ)
    with path.open("wb") as file, wave.open(file, "wb") as sound:
        sound.setparams((1, 2, SAMPLE_RATE_HZ, total, "NONE", ""))
        for first in range(0, total, SAMPLE_RATE_HZ):
            sound.writeframes(beats(tempo_bpm, first, min(SAMPLE_RATE_HZ, total - first)).tobytes())


class Speaker:
    """The default sound device, held open so that a cue starts at once. Raises OSError if there is none."""

    def __init__(self, backends: Sequence[str] = BACKENDS) -> None:
        import miniaudio

        self._tempo_bpm = 0.0
        self.samples_played = 0  # of the present cue
        stream = self._stream()
        next(stream)
        try:
            self._device = miniaudio.PlaybackDevice(
                nchannels=1,
                sample_rate=SAMPLE_RATE_HZ,
                buffersize_msec=BUFFER_MS,
                backends=[miniaudio.Backend[name] for name in backends],
                app_name="fog_ros",
            )
            self._device.start(stream)
        except miniaudio.MiniaudioError as error:
            raise OSError(f"no sound device ({error.args[0]})") from None

    @property
    def working(self) -> bool:
        return bool(self._device.running)

    def play(self, tempo_bpm: float) -> None:
        """0 for silence."""
        self._tempo_bpm = tempo_bpm

    def close(self) -> None:
        self._device.close()

    def _stream(self) -> Generator[bytes, int, None]:
        count = yield b""
        while True:
            tempo, first = self._tempo_bpm, self.samples_played
            self.samples_played = first + count if tempo else 0
            count = yield beats(tempo, first, count).tobytes() if tempo else bytes(2 * count)
