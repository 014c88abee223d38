"""A simulated journal whose totals are known."""

from datetime import datetime, timedelta

import numpy as np

from fog_ros.core.foot import PROFILE_POINTS, STRIDE
from fog_ros.core.imu import BIN_NS, NS_PER_S
from fog_ros.core.person import NOT_FROZEN, STATE_ROW, CueChange, Episode, StateBatch
from fog_ros.journal.journal import Journal

FIRST_DAY = datetime(2026, 3, 2)  # a Monday


def stamp_ns(day, hour):
    return int((FIRST_DAY + timedelta(days=day, hours=hour)).timestamp()) * NS_PER_S


def add_wear(journal, person, start_ns, seconds):
    rows = np.zeros(seconds * 10, STATE_ROW)
    rows["stamp_ns"], rows["state"] = start_ns + BIN_NS * np.arange(len(rows)), NOT_FROZEN
    journal.add_states(person, StateBatch(rows))


def add_freeze(journal, person, onset_ns, seconds, kind="trembling", place="", at=(np.nan, np.nan)):
    end_ns = onset_ns + int(seconds * NS_PER_S)
    episode = Episode(onset_ns, end_ns, onset_ns + NS_PER_S, 0.9, kind, "Simulated.", place, *at)
    cues = (CueChange(onset_ns + NS_PER_S, True, 100.0, "frozen"), CueChange(end_ns, False, 100.0, "over"))
    journal.add_states(person, StateBatch(np.zeros(0, STATE_ROW), (episode,), cues))


def add_walk(journal, person, start_ns, count, speed_m_s):
    """Strides of one second."""
    swing = np.linspace(0, 1, PROFILE_POINTS)
    for foot, lag_ns in (("left", 0), ("right", NS_PER_S // 2)):
        strides = np.zeros(count, STRIDE)
        strides["start_ns"] = start_ns + lag_ns + NS_PER_S * np.arange(count)
        for name, after_s in (("toe_off", 0.3), ("initial_contact", 0.7), ("end", 1), ("reported", 1)):
            strides[f"{name}_ns"] = strides["start_ns"] + int(after_s * NS_PER_S)
        strides["speed_m_s"] = strides["stride_length_m"] = speed_m_s
        strides["profile_m"] = np.column_stack([speed_m_s * swing, 0.1 * np.sin(np.pi * swing**0.7)])
        journal.add_strides(person, foot, strides)


def write_journal(path, person="patient", place="kitchen door"):
    """Nine days but the sixth. Day d has 1000 s of data from 9:00, and d episodes of 5 s."""
    journal = Journal(path)
    for day in (0, 1, 2, 3, 4, 6, 7, 8):
        start_ns = stamp_ns(day, 9)
        add_wear(journal, person, start_ns, 1000)
        add_walk(journal, person, start_ns, 12, 1.0 - 0.05 * day)
        for index in range(day):
            add_freeze(journal, person, start_ns + (index + 1) * 60 * NS_PER_S, 5, place=place, at=(2.0, 1.0))
    journal.commit()
    journal.close()
    return path
