"""Voltages with their mean temperatures: from a table, or live from a bench."""

from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import fmean

from bench.tables import Column, TableOptions, read_table
from metrology.accuracy import Accuracy
from metrology.errors import InputError
from metrology.units import TEMPERATURE

Tell = Callable[[str], None]


@dataclass(frozen=True)
class Sample:
    label: tuple[str, str]
    """A heading and a cell that say which sample this is."""
    voltage: float
    mean: float
    meter: Accuracy | None = None
    simulated: bool = False


Samples = Generator[Sample, None, None]


def table_samples(path: Path, options: TableOptions, mean: float | None, tell: Tell) -> Samples:
    columns = [
        Column("voltage", "V", ("u", "emf")),
        Column("t_mean", TEMPERATURE, ("mean", "mean temperature", "tm"), required=mean is None),
    ]
    table = read_table(path, columns, options)
    if mean is not None and "t_mean" in table:
        raise InputError(f"{table.name} has its own mean temperatures: leave out --mean")
    for note in table.notes:
        tell(f"note: {note}")
    means = table.numbers("t_mean").tolist() if mean is None else [mean] * len(table)
    for line, volts, kelvin in zip(
        table.rows, table.numbers("voltage").tolist(), means, strict=True
    ):
        yield Sample(("line", str(line)), volts, kelvin)


def live_samples(path: Path, mean: float | None, count: float, wait: float, tell: Tell) -> Samples:
    """Connects the meters alone: the baths are neither locked nor touched."""
    from bench.config.bench_file import load_bench
    from bench.running.locks import lock_instruments
    from bench.running.preflight import persist
    from bench.running.rig import Rig
    from drivers.clock import Clock, MonotonicClock
    from drivers.roles import Thermometer, Voltmeter
    from drivers.served_clock import ServedClock
    from sequences.thermopile.wiring import ThermopileWiring

    bench = load_bench(path)
    wiring, served = bench.wiring("thermopile"), bench.general.served
    assert isinstance(wiring, ThermopileWiring)
    with ExitStack() as stack:
        clock: Clock = MonotonicClock()
        if served:
            clock = stack.enter_context(closing(ServedClock(served)))
            tell("note: these readings are SIMULATED: they come from served twins")
        rig = Rig(bench.instruments, clock)
        voltmeter = rig.instrument(wiring.voltmeter, Voltmeter)
        names = dict.fromkeys(end.thermometer for end in wiring.ends) if mean is None else {}
        thermometers = [rig.instrument(name, Thermometer) for name in names]
        stack.enter_context(lock_instruments(rig))
        stack.callback(rig.close)
        for instrument in rig.in_use:
            persist(partial(rig.connect, instrument))
        taken = 0
        while taken < count:
            clock.sleep(wait if taken else 0.0)
            reading, time = persist(voltmeter.read_voltage), clock.utc()
            kelvin = mean or fmean(persist(each.read_temperature).value for each in thermometers)
            label = ("time", time.isoformat(timespec="milliseconds"))
            yield Sample(label, reading.value, kelvin, reading.accuracy, bool(served))
            taken += 1
