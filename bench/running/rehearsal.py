"""A whole run on twins, in memory: for a duration estimate, or for a coverage study."""

from collections.abc import Mapping

from bench.lab.assembly import Lab
from bench.store.writer import StoreWriter
from drivers.instrument import Identity
from sequences.controls import Controls
from sequences.sequencer import Ending, Sequencer


def rehearse(
    lab: Lab, identities: Mapping[str, Identity] | None = None, controls: Controls | None = None
) -> tuple[Ending, StoreWriter]:
    """Run on twins. Given the real instruments' `identities`, it finds their calibrations."""
    store = StoreWriter.in_memory()
    with lab:
        for instrument in lab.rig.in_use:
            lab.rig.connect(instrument)
        lab.rig.identities.update(identities or {})
        session = lab.session(store, controls or Controls())
        ending = Sequencer(lab.procedure, session, lab.recipe.recipe.faults).run()
    return ending, store
