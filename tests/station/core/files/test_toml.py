import pytest
import tomlkit

from station.core.errors import InputError
from station.core.recipe.files import load_recipe

SHIPPED = load_recipe()
TEXT = SHIPPED.text


@pytest.fixture
def load(tmp_path):
    def load(content):
        (tmp_path / "mine.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_recipe("mine.toml", tmp_path)

    return load


SAVED = {
    "BOM": TEXT.encode("utf-8-sig"),
    "UTF-16": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "cp1252": f"# Prüfung bei 25 °C\n{TEXT}".encode("cp1252", "replace"),
    "old Mac": TEXT.replace("\n", "\r"),
    "pasted": "```toml\n" + TEXT.replace(" = ", "\u00a0= ") + "```\n",
    "capitals": TEXT.replace("[pulse]", "[Pulse]")
    .replace("version =", "VERSION =")
    .replace("{ min", "{ Min"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_recipe_is_the_same_however_it_was_saved_and_can_still_be_edited(load, form):
    loaded = load(SAVED[form])
    assert loaded.recipe == SHIPPED.recipe
    assert tomlkit.parse(loaded.text) == tomlkit.parse(TEXT)


def test_text_in_quotes_keeps_its_case(load):
    assert load(TEXT.replace('description = "', 'description = "R=TRUE ')).recipe.description.startswith(
        "R=TRUE"
    )


@pytest.mark.parametrize(
    ("value", "mend"),
    [
        ("-4,9", "decimals with a point"),
        ("−4.9", "plain minus sign"),
        ("-4.9 A", "Leave out the unit"),
        ("“-4.9”", "straight quotes"),
        ("true", "can't be true or false"),
        ('"C:\\new\\recipe.toml"', "single quotes"),
    ],
)
def test_a_slip_is_refused_with_its_mend(load, value, mend):
    with pytest.raises(InputError, match=f"mine.toml.*{mend}"):
        load(TEXT.replace("\ncurrent_a = -4.9", f"\ncurrent_a = {value}"))
