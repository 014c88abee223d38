"""Settings of the freezing decision."""

from typing import Literal, get_args

from pydantic import Field

from fog_ros.settings.base import Settings

Method = Literal["learned", "hybrid", "pfog", "pfog-afs", "pfog-wa", "freeze-index"]
METHODS: tuple[Method, ...] = get_args(Method)


class FreezingSettings(Settings):
    method: Method = Field(default="learned", description="How the probability of freezing is computed.")
    model_file: str = Field(
        default="",
        description="A model from `fog-ros train`, which picks learned or hybrid; empty for the shipped one.",
    )
    threshold: float = Field(
        default=0.0,
        ge=0.0,
        le=1.0,
        description="Probability at which learned or hybrid opens an episode; 0 for the model's own.",
    )
    hindsight_threshold: float = Field(
        default=0.0, ge=0.0, le=1.0, description="The same for the hindsight of learned."
    )
