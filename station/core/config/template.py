"""A new station's files."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from station.core.config.station import STATION_FILE
from station.core.errors import InputError
from station.core.recipe.files import RecipeFile

_SCREEN_LANE = """\
# A lane is one meter and its holder. Repeat this table for each lane: they run at the same time.
# A serial address looks like ASRL3::INSTR. Only the addresses given here are ever contacted.
[[lanes]]
name = "S"
channels = [1]
acir_meter = { model = "hioki-bt3562", address = "" }
# For OCV alone, in its place:
# voltmeter = { model = "keysight-34465a", address = "" }

"""


def write_station_files(folder: Path, recipes: Sequence[RecipeFile]) -> list[Path]:
    """The first recipe is the station's usual one."""
    recipe_texts = {f"{file.recipe.name}.toml": file.text for file in recipes}
    first, *others = recipe_texts
    template = (
        (Path(__file__).parent / "template.toml").read_text(encoding="utf-8").replace("@RECIPE@", first)
    )
    if all(file.recipe.is_screen for file in recipes):
        template = re.sub(r"(?s)# A lane is one cycler.*?(?=# What the screen)", _SCREEN_LANE, template)
    if others:
        template = re.sub(
            "# other_recipes = .*", f"other_recipes = {json.dumps(others, ensure_ascii=False)}", template
        )
    texts = {folder / name: text for name, text in {STATION_FILE: template, **recipe_texts}.items()}
    for path in texts:
        if path.exists():
            raise InputError(
                f"{path} is already there, and was left as it is. Edit it, or name another --data."
            )
    folder.mkdir(0o700, parents=True, exist_ok=True)
    for path, text in texts.items():
        path.write_text(text, encoding="utf-8")
    return list(texts)
