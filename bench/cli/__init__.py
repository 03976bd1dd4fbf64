"""The command line. A command's module imports what is heavy inside its function."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from pkgutil import resolve_name

import typer

from bench.cli.streams import survive_legacy_console
from bench.files.environment import PLUGINS, named_plugins
from metrology.errors import InputError, ThermobenchError

COMMANDS = {
    "run": "bench.cli.run:run",
    "resume": "bench.cli.run:resume",
    "analyze": "bench.cli.analyze:analyze",
    "check": "bench.cli.check:check",
    "commission": "bench.cli.commission:commission",
    "safe": "bench.cli.safe:safe",
    "init": "bench.cli.init:init",
    "queue": "bench.cli.queue:queue",
    "monitor": "bench.cli.monitor:monitor",
    "export": "bench.cli.export:export",
    "predict": "bench.cli.predict:predict",
    "compare": "bench.cli.compare:compare",
    "trend": "bench.cli.trend:trend",
    "certificate": "bench.cli.certificate:certificate",
    "runs": "bench.cli.runs:runs",
    "differential": "bench.cli.differential:differential",
    "read": "bench.cli.read:read",
    "consensus": "bench.cli.consensus:consensus",
    "verify": "bench.cli.verify:verify",
    "sim": "bench.cli.sim:app",
}
_PLUGIN_HELP = f"--plugin FILE, or {PLUGINS}, loads a lab's own methods and drivers."


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"thermobench {version('thermobench')}")
        raise typer.Exit


def _overview(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """Unattended thermoelectric measurements with honest uncertainties.

    Exit status: 0 done, 1 failed or incomplete, 2 bad input, 3 not shown to meet the
    specification, 130 interrupted.

    Example: thermobench run tem --sim
    """


def _application(names: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_overview)
    for name in names:
        command = resolve_name(COMMANDS[name])
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name, epilog=_PLUGIN_HELP)(command)
    return app


def _load_plugins(words: list[str]) -> list[str]:
    """Every command takes --plugin. Returns the other words."""
    files = named_plugins()
    others, remaining = [], iter(words)
    for word in remaining:
        option, _, value = word.partition("=")
        if option != "--plugin":
            others.append(word)
        elif value := value or next(remaining, ""):
            files.append(value)
        else:
            raise InputError("--plugin takes a Python file")
    if files and others and not {"-h", "--help", "--version"} & set(others):
        from bench.config.plugins import use

        for file in files:
            try:
                use(file)
            except InputError as error:
                if others[0] != "safe":  # nothing may stand in the way of switching off
                    raise
                typer.echo(f"warning: {error}", err=True)
    return others


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    survive_legacy_console()
    typed = list(sys.argv[1:] if arguments is None else arguments)
    try:
        words = _load_plugins(list(typed))
        _application(words[:1] if words[:1] and words[0] in COMMANDS else list(COMMANDS))(
            words, prog_name="thermobench"
        )
    except SystemExit as exit:
        return int(exit.code or 0)
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        from bench.cli.options import completed_command
        from drivers.plugins import describe_mistake

        mistake = describe_mistake(error)
        if not (mistake or isinstance(error, ThermobenchError | OSError)):
            raise
        with suppress(OSError):
            typer.echo(f"error: {mistake or error}{completed_command(typed, error)}", err=True)
        return 2 if isinstance(error, InputError) else 1
    return 0
