"""A new station's files."""

from pathlib import Path

from station.core.config.station import STATION_FILE
from station.core.errors import InputError
from station.core.recipe.files import load_recipe


def write_station_files(folder: Path, recipe_name: str) -> list[Path]:
    recipe = load_recipe(recipe_name)
    recipe_file = f"{recipe.recipe.name}.toml"
    template = (Path(__file__).parent / "template.toml").read_text(encoding="utf-8")
    texts = {
        folder / STATION_FILE: template.replace("@RECIPE@", recipe_file),
        folder / recipe_file: recipe.text,
    }
    for path in texts:
        if path.exists():
            raise InputError(
                f"{path} is already there, and was left as it is. Edit it, or name another --data."
            )
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        path.write_text(text, encoding="utf-8")
    return list(texts)
