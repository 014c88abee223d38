"""The base of every group of settings."""

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """Immutable and strict about its keys.

    Give each field `Field(default=..., description=..., ge=..., le=...)`: the ROS parameters, the YAML
    and the reference are all made from it. Fields that become ROS parameters are bool, int, float, str
    or a Literal of strings.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
