"""What a reply says only when there is something to say."""

import operator
from typing import Annotated

from pydantic import Field

Remarks = Annotated[list[str], Field(exclude_if=operator.not_)]
