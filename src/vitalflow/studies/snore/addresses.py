"""The recipients of an email draft."""

import re
from typing import Any

from vitalflow.errors import InputError


def recipients(text: str) -> Any:
    """As a message's To header."""
    from email.policy import default

    try:
        header = default.header_factory("To", " ".join(text.split()))
        specs = [address.addr_spec for address in header.addresses]
        default.fold_binary("To", header)
    except Exception:  # the standard library's parser raises IndexError and more on a half-written address
        specs = []
    if not specs or not all(re.fullmatch(r"[^@\s]+@[^@\s]+", spec) for spec in specs):
        raise InputError(f"--email-to {text!r} is not an address like doctor@example.org")
    return header
