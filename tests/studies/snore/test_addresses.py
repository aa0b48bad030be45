import pytest

from vitalflow.errors import InputError
from vitalflow.studies.snore.addresses import recipients


@pytest.mark.parametrize("text", ["doc@", "@", "doc", "a@b, <", '"', "a@["])
def test_a_half_written_address_is_refused(text):
    with pytest.raises(InputError, match="not an address"):
        recipients(text)


def test_names_and_several_addresses_are_taken():
    header = recipients("Dr. Muñoz <a@example.org>, b@example.org")
    assert [address.addr_spec for address in header.addresses] == ["a@example.org", "b@example.org"]
