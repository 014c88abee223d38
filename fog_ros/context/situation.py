"""What the home's stages say of the patient. Positions are in the home frame."""

import math
from dataclasses import dataclass

NOT_LOCATED, TRACKED, DEAD_RECKONING = range(3)
STATUS_NAMES = ("not located", "tracked", "dead reckoning")


@dataclass(frozen=True, slots=True)
class PatientPose:
    stamp_ns: int
    status: int = NOT_LOCATED
    x_m: float = math.nan
    y_m: float = math.nan
    position_sd_m: float = math.nan
    heading_rad: float = math.nan
    speed_m_s: float = math.nan
    turn_rate_rad_s: float = math.nan
    source: str = ""  # the camera that sees them best
    track_id: int = -1
    others: tuple[tuple[float, float], ...] = ()  # where everyone else is


@dataclass(frozen=True, slots=True)
class Context:
    stamp_ns: int
    probability: float
    odds_ratio: float  # against the open floor, from the place alone: turning and starting are left out
    reasons: tuple[str, ...] = ()  # strongest first
    place: str = ""
    x_m: float = math.nan
    y_m: float = math.nan
