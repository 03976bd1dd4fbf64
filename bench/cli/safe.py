"""`thermobench safe`."""

from typer import Exit

from bench.cli.options import RequiredBench


def safe(bench: RequiredBench) -> None:
    """Switch every source of a bench off, and report each.

    Stops a run that is using the bench. Chambers and baths go to the safe state that the bench
    file gives them. A fault in the file keeps no other source on. Exit status 1 means that
    something may still be on.

    Example: thermobench safe --bench bench.yaml
    """
    from bench.config.salvage import salvage_as_last_run, salvage_bench
    from bench.safety.forced_off import seize_bench
    from bench.safety.signals import catching_signals
    from sequences.controls import Controls

    found = salvage_bench(bench)
    with catching_signals() as signals, signals.stopping(Controls()):  # it is never cut short
        seizure = seize_bench(found.bench())
        stopped = seizure.stopped
        if (found.dangers or any(seizure.sources.values())) and (
            kept := salvage_as_last_run(bench)
        ):
            found, seizure = kept, seize_bench(kept.bench())  # a description has moved or changed

    from bench.cli.terminal import say
    from sequences.safety import describe_unsafe

    for folder in sorted({*stopped, *seizure.stopped}):
        say(f'Stopped the run in {folder}. Continue it with: thermobench resume "{folder}"')
    for name, cause in seizure.sources.items():
        if cause is None and name not in found.guessed:
            say(f"{name}: safe", "green")
    if not (seizure.sources or found.dangers):
        say(f"{bench} names no source, so there is nothing to switch off.")
    dangers = describe_unsafe({name: cause for name, cause in seizure.sources.items() if cause})
    dangers += found.dangers
    if seizure.contested:
        dangers.append("another process still holds the bench, and may switch it on again")
    for danger in dangers:
        say(f"DANGER: {danger}", "bold red", stderr=True)
    raise Exit(1 if dangers else 0)
