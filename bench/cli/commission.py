"""`thermobench commission`."""

from contextlib import closing
from typing import Annotated

from typer import Exit, Option

from bench.cli.options import Out, RequiredBench

_STYLES = {"ok": "", "warn": "yellow", "skipped": "yellow", "fail": "bold red"}


def commission(
    bench: RequiredBench,
    out: Out = None,
    scans: Annotated[int, Option(min=1, help="How many scans in a row the board must take.")] = 200,
    yes: Annotated[bool, Option("--yes", help="Do not ask: the dummy loads are in place.")] = False,
) -> None:
    """Try a new bench on a dummy load, asking before any output.

    Measures noise, hum, ghosting, skew and the amplifier, and tries the watchdog, the guardian and
    each source's read-back. Says what to put into the bench file, and writes a report with every
    exchange. Exit status 1 means that a check failed or was skipped.

    Example: thermobench commission --bench bench.yaml
    """
    from bench.cli.keyboard import read_answer
    from bench.cli.terminal import say, show_table
    from bench.commissioning import course, report
    from bench.config.bench_file import load_bench
    from bench.report.result_files import refuse_unfit
    from bench.safety.signals import catching_signals
    from bench.store.location import new_folder

    def consent(question: str) -> bool:
        say(f"\n{question}", "bold")
        try:
            return yes or read_answer("Go ahead? [y/N] ").strip().casefold() in ("y", "yes")
        except (EOFError, OSError):
            return False

    bench_file, folder = load_bench(bench), out or new_folder("commission")
    refuse_unfit(folder)
    folder.mkdir(parents=True, exist_ok=True)
    checks, broken_off = [], ""
    with catching_signals():  # also while the report is written
        try:
            with closing(course.commission(bench_file, folder, scans, consent)) as found:
                for check in found:
                    checks.append(check)
                    line = f"{check.verdict:8}{check.subject}, {check.name}: {check.detail}"
                    say(line, _STYLES[check.verdict])
        except BaseException as error:
            broken_off = str(error) or "It was stopped."
            raise
        finally:
            report.write_report(folder, bench_file, checks, broken_off)
            if (advice := report.entries(checks)).rows:
                say("\nPut into the bench file:", "bold")
                show_table(advice)
            if broken_off:
                say("The commissioning is unfinished.", "yellow")
            say(f"Report: {folder / report.REPORT}")
    raise Exit(0 if report.passed(checks) else 1)
