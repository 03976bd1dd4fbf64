"""`thermobench init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo

from metrology.errors import InputError


def init(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Where to write them.")] = Path(),
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="tem, harman, generator, thermopile, microcalorimeter, seebeck, "
            "seebeck-cryostat or seebeck-small.",
        ),
    ] = "tem",
    new_method: Annotated[
        str | None, Option(metavar="NAME", help="Start a method of your own, as NAME.py.")
    ] = None,
) -> None:
    """Write a commented bench file and recipes to edit.

    No file is ever overwritten.

    Example: thermobench init my-lab --method thermopile
    """
    from bench.config.starters import bundled_starter, new_method_starter
    from bench.files.writing import write_file

    name, texts = bundled_starter(method) if new_method is None else new_method_starter(new_method)
    files = {folder / file: text for file, text in texts.items()}
    if taken := [str(path) for path in files if path.exists()]:
        raise InputError(f"nothing was written, as these exist already: {', '.join(taken)}")
    for path, text in files.items():
        write_file(path, text)
        echo(path)
    recipe, bench = folder / f"{name}.yaml", folder / "bench.yaml"
    if not new_method and f"{method}.yaml" in texts:  # a second bench may have its own recipe
        recipe = folder / f"{method}.yaml"
    plugin = f' --plugin "{folder / name}.py"' if new_method else ""
    echo("The addresses in bench.yaml are examples. Try the files on twins first:")
    echo(f'  thermobench run "{recipe}" --bench "{bench}" --sim{plugin}')
