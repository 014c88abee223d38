import time
import wave

import numpy as np
import pytest

from fog_ros.context.metronome import SAMPLE_RATE_HZ, Speaker, write_wav


def test_the_file_has_one_beat_a_step(tmp_path):
    write_wav(tmp_path / "cue.wav", 96, 4.3)
    with wave.open(str(tmp_path / "cue.wav")) as sound:
        rate, samples = sound.getframerate(), np.frombuffer(sound.readframes(10**6), np.int16)
    loud = np.flatnonzero(np.abs(samples) > 10_000) / rate
    assert len(samples) / rate == 4.3
    assert loud[np.diff(loud, prepend=-1) > 0.1] == pytest.approx(np.arange(7) * 60 / 96, abs=1e-3)


def test_a_device_draws_the_rhythm_only_while_it_is_cued():
    def until(condition):
        deadline = time.monotonic() + 20
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.01)

    speaker = Speaker(["NULL"])  # the library's own silent device
    try:
        speaker.play(100)
        until(lambda: speaker.samples_played > SAMPLE_RATE_HZ / 10)
        speaker.play(0)
        until(lambda: speaker.samples_played == 0)
        assert speaker.working
    finally:
        speaker.close()


def test_a_missing_device_is_an_os_error():
    with pytest.raises(OSError, match="no sound device"):
        Speaker(["WEBAUDIO"])
