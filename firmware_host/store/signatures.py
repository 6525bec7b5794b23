"""A signature: who changed a job's state, how, when and why."""

import datetime
from typing import Literal

from procedures.model import Model

Action = Literal[
    "measured", "corrected", "returned", "checked", "issued", "superseded", "withdrawn", "abandoned"
]


class Signature(Model):
    action: Action
    person: str
    remark: str
    at: datetime.datetime
