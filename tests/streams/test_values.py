import pytest

from streams.values import suggestion

KNOWN = ("0.24", "0.20", "007", "大直-left", "大直-right", "guandu-left", "Wudu")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("0.2", "; is it '0.20'?"),
        ("7", "; is it '007'?"),
        ("大直", "; is it '大直-left' or '大直-right'?"),
        ("Guandu", "; is it 'guandu-left'?"),
        ("WUDU", "; is it 'Wudu'?"),
        ("Wudo", "; is it 'Wudu'?"),
        ("city", ""),
    ],
)
def test_the_name_that_was_meant_is_suggested(name, expected):
    assert suggestion(name, KNOWN) == expected
