"""What the values of a column of job types say of a row, by their words."""

import re
from typing import Literal

Kind = Literal["failure", "other", "unknown"]

_OTHER = re.compile(
    r"\b(pm|prevent\w*|planned|scheduled|inspect\w*|service|servicing|reading|routine|clean\w*|wash\w*|fuel\w*|"
    r"accident|collision|vandal\w*|recall|údržba|prohlídka)\b"
)
_FAILURE = re.compile(
    r"\b(repairs?|fail\w*|faults?|breakdowns?|corrective|cm|unplanned|unscheduled|mechanical|defects?|road ?calls?|"
    r"porucha|oprava)\b"
)


def kind_of(value: str) -> Kind:
    """`value` is in lower case. One that has words of both kinds, as "repair after inspection" has, is unknown."""
    words = value.replace("_", " ")
    is_failure, is_other = bool(_FAILURE.search(words)), bool(_OTHER.search(words))
    if is_failure == is_other:
        return "unknown"
    return "failure" if is_failure else "other"
