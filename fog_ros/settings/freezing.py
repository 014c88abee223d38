"""Settings of the freezing decision."""

from typing import Literal, get_args

from pydantic import Field

from fog_ros.settings.base import Settings

Method = Literal["hybrid", "pfog", "pfog-afs", "pfog-wa", "freeze-index"]
METHODS: tuple[Method, ...] = get_args(Method)


class FreezingSettings(Settings):
    method: Method = Field(default="hybrid", description="How the probability of freezing is computed.")
    model_file: str = Field(
        default="", description="A model file from `fog-ros train`, for hybrid; empty for the shipped one."
    )
    threshold: float = Field(
        default=0.0,
        ge=0.0,
        le=1.0,
        description="Probability at which hybrid opens an episode; 0 for the model's own.",
    )
