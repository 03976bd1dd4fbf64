"""`thermobench safe`."""

from typer import Exit

from bench.cli.options import RequiredBench


def safe(bench: RequiredBench) -> None:
    """Switch every source of a bench off, and report each.

    Stops a run that is using the bench. Chambers and baths go to the safe state that the bench
    file gives them. Exit status 1 means that something may still be on.

    Example: thermobench safe --bench bench.yaml
    """
    from bench.config.bench_file import load_bench
    from bench.safety.forced_off import seize_bench
    from bench.safety.signals import catching_signals
    from sequences.controls import Controls

    bench_file = load_bench(bench, methods=False)
    with catching_signals() as signals, signals.stopping(Controls()):  # it is never cut short
        seizure = seize_bench(bench_file)

    from bench.cli.terminal import say
    from sequences.safety import describe_unsafe

    for folder in seizure.stopped:
        say(f'Stopped the run in {folder}. Continue it with: thermobench resume "{folder}"')
    for name, cause in seizure.sources.items():
        if cause is None:
            say(f"{name}: safe", "green")
    if not seizure.sources:
        say(f"{bench} names no source, so there is nothing to switch off.")
    dangers = describe_unsafe({name: cause for name, cause in seizure.sources.items() if cause})
    if seizure.contested:
        dangers.append("another process still holds the bench, and may switch it on again")
    for danger in dangers:
        say(f"DANGER: {danger}", "bold red", stderr=True)
    raise Exit(1 if dangers else 0)
