"""The base of every group of settings."""

from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator


class Settings(BaseModel):
    """Immutable and strict about its keys.

    Give each field `Field(default=..., description=..., ge=..., le=...)`: the ROS parameters, the YAML
    and the reference are all made from it. Fields that become ROS parameters are bool, int, float, str
    or a Literal of strings.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _no_truth_value_for_a_number(cls, value: Any, info: ValidationInfo) -> Any:
        """YAML reads `off` and `no` as false, which would pass for 0."""
        if isinstance(value, bool) and cls.model_fields[info.field_name or ""].annotation in (int, float):
            raise ValueError("it must be a number, not yes, no, on or off")
        return value
