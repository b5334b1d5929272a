import pytest

from hamcli.reading.number_formats import value_of
from hamcli.reading.rewriting import rewritten
from hamcli.reading.tokenizing import TokenizedFile
from tests.reading.resaving import FORMS

TEXT = "# first, and 0.25 in a comment\n3\n# a table\n 1985  0.25 -0.25   0.25  # old\n1986 1.5 0.25 12345.5\n999\n"


def saved(form, text):
    content = FORMS[form](text)
    return content.encode() if isinstance(content, str) else content


@pytest.mark.parametrize("form", [form for form in FORMS if form != "Fortran exponents"])
def test_editing_a_saved_file_equals_saving_the_edited_one(form):
    file = TokenizedFile("f", saved(form, TEXT))
    wanted = TEXT.replace("   0.25  #", "   0.375  #").replace("1.5 0.25", "1.5 7.5")
    assert rewritten(file, {4: "0.375", 7: "7.5"}) == saved(form, wanted)


@pytest.mark.parametrize("form", FORMS)
def test_words_can_be_replaced_and_taken_out_in_any_form(form):
    file = TokenizedFile("f", saved(form, TEXT.replace("12345.5", "12.5")))
    content = rewritten(file, {0: "", 1: "", 3: "-2.5", 8: "4.5", 6: ""})
    assert list(map(value_of, TokenizedFile("f", content).words)) == [0.25, -2.5, 0.25, 1986, 0.25, 4.5, 999]


def test_a_line_that_is_taken_out_becomes_a_comment():
    file = TokenizedFile("f", b"2\r\n1 2  # one\r\n3 4\r\n")
    assert rewritten(file, {0: "1", 1: "", 2: ""}) == b"1\r\n# 1 2  # one\r\n3 4\r\n"
