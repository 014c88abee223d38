"""Settings of the depth tracker."""

from pydantic import Field

from fog_ros.settings.base import Settings


class TrackerSettings(Settings):
    range_m: float = Field(
        default=6.5, ge=1, le=12, description="Nobody is tracked farther from the camera's foot [m]."
    )
    height_cut_m: float = Field(
        default=0.8, ge=0.3, le=1.4, description="Nothing lower counts towards a person's position [m]."
    )
    hidden_s: float = Field(
        default=5.0, ge=0.2, le=60, description="How long a track outlives its person's being hidden [s]."
    )
    absorb_s: float = Field(
        default=10.0, ge=1, le=3600, description="Moved furniture becomes background after this long [s]."
    )
    still_s: float = Field(
        default=900.0,
        ge=10,
        le=86400,
        description="A track that has not stirred for this long is taken for furniture [s].",
    )
    heading_file: str = Field(
        default="", description="A heading network from `fog-ros train-heading`; empty for the shipped one."
    )
