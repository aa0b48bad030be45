"""Give any settings or keys a short name. The trainings load this, so a change to it reruns them."""

import hashlib
import json
from typing import Any

_canonical = json.JSONEncoder(sort_keys=True).encode


def short_digest(value: Any) -> str:
    return hashlib.sha256(_canonical(value).encode()).hexdigest()[:16]
