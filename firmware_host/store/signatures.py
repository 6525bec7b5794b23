"""The signatures that move a job from one state to the next."""

import datetime
from typing import Literal

from procedures.model import Model

Action = Literal[
    "measured", "corrected", "returned", "checked", "issued", "superseded", "withdrawn", "abandoned"
]


class Signature(Model):
    """A record of who changed a job's state, by which action, when and why."""

    action: Action
    person: str
    remark: str  # the reason; for "superseded", the number of the new certificate
    at: datetime.datetime
