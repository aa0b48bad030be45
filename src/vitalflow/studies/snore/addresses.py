"""Check the recipients of an email draft."""

import re
from typing import Any

from vitalflow.errors import InputError

_ADDRESS = r"[^@\s]+@[^@\s]+"


def recipients(text: str) -> Any:
    """Parse one or more addresses into a message's To header, and refuse any that is incomplete."""
    from email.policy import default

    on_one_line = " ".join(text.split())
    try:
        header = default.header_factory("To", on_one_line)
        addresses = [address.addr_spec for address in header.addresses]
        default.fold_binary("To", header)  # so that it cannot fail later, when the draft is written
    except Exception:  # the standard library's parser raises IndexError and more on a half-written address
        addresses = []
    if not addresses or not all(re.fullmatch(_ADDRESS, address) for address in addresses):
        raise InputError(f"--email-to {text!r} is not an address like doctor@example.org")
    return header
