"""The files that `init` writes: a method's name, and each text by its file's name."""

import re

from bench.config.bundled import FOLDER, bundled_document, bundled_names
from bench.methods import METHODS
from bench.methods.experiment.declarations import check_name
from metrology.errors import InputError


def bundled_starter(bench: str) -> tuple[str, dict[str, str]]:
    if bench not in (benches := bundled_names("benches")):
        raise InputError(f"there is no bench for '{bench}'; choose from {', '.join(benches)}")
    starter = bundled_document("benches", bench)
    recipes = {name: bundled_document("recipes", name) for name in bundled_names("recipes")}
    # A method may have several benches, such as seebeck-cryostat.
    method = next(d.data["method"] for d in recipes.values() if d.data["method"] in starter.data)
    texts = {f"{name}.yaml": d.text for name, d in recipes.items() if d.data["method"] == method}
    return method, {"bench.yaml": starter.text, **texts}


def new_method_starter(name: str) -> tuple[str, dict[str, str]]:
    check_name(name)
    if name in METHODS:
        raise InputError(f"the method '{name}' is built in: give yours another name")
    class_name = "".join(word.capitalize() for word in re.split(r"[_-]", name))
    templates = {
        f"{name}.py": "method.txt",
        f"{name}.yaml": "recipe.yaml",
        "bench.yaml": "bench.yaml",
    }
    texts = {}
    for file, template in templates.items():
        text = (FOLDER / "starter" / template).read_text(encoding="utf-8")
        texts[file] = text.replace("NAME", name).replace("CLASS", class_name)
    return name, texts
