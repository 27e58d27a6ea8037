import pytest

from tahes.market.fields import check_id


@pytest.mark.parametrize("letter", ["\U00031350", "\U0002ebf0", "\U00010d4a", "\U000323b0"])
def test_an_id_from_a_python_that_knows_more_of_unicode_still_opens(letter):
    assert check_id(f"mast {letter}")


@pytest.mark.parametrize(
    "character", ["\x00", "\u202e", "\u2065", "\ufdd0", "\uffff", "\U0001fffe", "\U000e0000"]
)
def test_what_no_version_of_unicode_can_print_is_refused(character):
    with pytest.raises(ValueError, match="printable"):
        check_id(f"mast{character}")
