"""Getting the right load onto the line, which takes the operator."""

from drivers.errors import ReadingError
from sequences.microcalorimeter.chain import Chain, Load
from sequences.microcalorimeter.recipe import MicrocalorimeterRecipe
from sequences.session import Session

FIT_LOAD = "fit_load"

_REQUESTS = {
    "sensor": "See that the sensor under test is fitted and its output connected",
    "short": "See that the reflecting loads are fitted in place of the sensors",
}
_PROBE = 0.05  # of the power: enough for the sensor to answer, and hardly any heat


def have_fitted(session: Session, chain: Chain, load: Load) -> None:
    if chain.load == load:
        return
    chain.switch_off(session)
    chain.load = None
    message = f"{_REQUESTS[load]}, then close the thermostat. Both generators are off."
    session.ask(FIT_LOAD, message, load=load)
    chain.load = load


def sensor_answers(
    session: Session, chain: Chain, recipe: MicrocalorimeterRecipe, sensitivity: float
) -> bool:
    """Spares a new run the question, and so lets it start unattended."""
    chain.switch_off(session)
    try:
        before = session.insist(chain.sensor.read_voltage).value
        level = chain.feed(session, "lf", recipe.reference_frequency, _PROBE * recipe.power)
        rise = session.insist(chain.sensor.read_voltage).value - before
    except ReadingError:  # an open input
        level, rise = recipe.power, 0.0
    chain.switch_off(session)
    return 0.5 < abs(rise) / (level * sensitivity) < 2
