"""Names that ROS will accept, checked where a config is read."""

import re
from typing import Annotated

from pydantic import AfterValidator

_WORD = "[A-Za-z](_?[A-Za-z0-9])*_?"


def _name(text: str) -> str:
    if len(text) > 64 or not re.fullmatch(_WORD, text):
        raise ValueError("a name starts with a letter and holds only letters, digits and single underscores")
    return text


def _topic(text: str) -> str:
    if text and (len(text) > 200 or not re.fullmatch(f"/?_?{_WORD}(/_?{_WORD})*", text)):
        raise ValueError(f"{text[:80]!r} is not a ROS topic name")
    return text


Name = Annotated[str, AfterValidator(_name)]
Topic = Annotated[str, AfterValidator(_topic)]
