import pytest

from ui.text import typed_columns


@pytest.mark.parametrize("typed", ["dcir=5", ' --columns "dcir=5" ', "--columns dcir=5"])
def test_advice_on_columns_can_be_pasted_whole(typed):
    assert typed_columns(typed) == "dcir=5"


def test_an_empty_field_states_no_columns():
    assert typed_columns(" ") is None
