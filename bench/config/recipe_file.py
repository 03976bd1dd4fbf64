"""A recipe, from a file or by a bundled name."""

import difflib
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from bench.config.bundled import bundled_document, bundled_names
from bench.files.document import Document, Given, document_of, read_document
from bench.files.validation import unknown_key, validate
from bench.methods import CATALOGUE, UnknownMethodError, load_method
from bench.methods.contract import Method
from metrology.errors import InputError
from metrology.settings import SettingError
from sequences.recipe import Recipe


@dataclass(frozen=True)
class RecipeFile:
    document: Document
    method: Method[Any]
    recipe: Recipe

    @property
    def warnings(self) -> list[str]:
        """Of values that load but are probably slips, each with its file and line."""
        return list(self.document.warnings)


def load_recipe(source: Given) -> RecipeFile:
    """A file of that name wins over a bundled recipe."""
    if not isinstance(source, str | PathLike):
        return parse_recipe(document_of(source, "recipe"))
    if Path(source).is_file():
        return parse_recipe(read_document(Path(source)))
    names = bundled_names("recipes")
    if str(source) in names:
        return parse_recipe(bundled_document("recipes", str(source)))
    raise InputError(f"'{source}' is neither a file nor a bundled recipe ({', '.join(names)})")


def parse_recipe(document: Document) -> RecipeFile:
    data = {key.casefold(): value for key, value in document.data.items()}
    if not data.get("method"):
        if "instruments" in data:
            raise document.error((), "this is a bench file, not a recipe: give it with --bench")
        for misspelt in difflib.get_close_matches("method", data.keys() - {"method"}, n=1):
            raise document.error((misspelt,), unknown_key(misspelt, ["method"]))
        known = ", ".join(CATALOGUE.names())
        raise document.error(("method",), f"this key is required: one of {known}")
    name = str(data["method"]).casefold()
    if name not in CATALOGUE:
        raise UnknownMethodError(document.complaint(("method",), CATALOGUE.unknown(name)))
    method = load_method(name)
    recipe = validate(method.Recipe, document, {**data, "method": name})
    try:  # only the method knows its results' names and units
        if recipe.specification:
            recipe.specification.tolerances(method.outputs)
        if recipe.target:
            recipe.target.wanted(method.outputs)
    except SettingError as error:
        raise document.error(error.path, str(error)) from None
    return RecipeFile(document, method, recipe)
