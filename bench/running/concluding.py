"""What follows the measuring: the analysis, its files, and the last message."""

from dataclasses import replace
from pathlib import Path

from bench.results.analysis import Analysis, analyse_run
from bench.running.run_messages import announcing_end
from bench.store.logfile import log, logging_to
from bench.store.reader import StoreReader
from drivers.plugins import describe_mistake
from metrology.errors import AnalysisError, ThermobenchError
from sequences.sequencer import Ending


def conclude(folder: Path, ending: Ending | None = None) -> Analysis:
    """Analyse a run that has just ended, and write its results beside it."""
    try:
        with announcing_end(folder, ending) as announce:
            with StoreReader.open(folder) as store:
                analysis = analyse_run(store)
            if ending and ending.status != "complete":  # a full disk may keep it from the store
                about = replace(analysis.about, status=ending.status, reason=ending.reason)
                analysis = replace(analysis, about=about)
            analysis = analysis.write(folder)
            if analysis.unwritten:
                with logging_to(folder):
                    log.warning("%s", analysis.unwritten)
            announce(analysis)
    except Exception as error:
        with logging_to(folder):
            log.exception("the analysis failed")
        causes = [*ending.unsafe, ending.reason] if ending else []
        told = str(error) if isinstance(error, ThermobenchError) else repr(error)
        causes.append(describe_mistake(error) or told)
        causes.append(f"Every record is kept in {folder}; 'thermobench analyze' reads them again.")
        raise AnalysisError("\n".join(filter(None, causes))) from error
    return analysis
