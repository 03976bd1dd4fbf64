"""The method's equations, against a module whose balance at each face is written out."""

from pytest import approx

from metrology.tem.equations import Faces, faces_from_plates, module_parameters
from metrology.tem.heat import conductances
from metrology.tem.mounting import Mounting
from tests.metrology.tem.described import apparatus

SEEBECK, RESISTANCE, THETA = 0.05, 3.0, 3.2
COLD, HOT, CURRENT = 290.0, 320.0, 1.5
JOULE, BACK = RESISTANCE * CURRENT**2 / 2, (HOT - COLD) / THETA
ABSORBED = SEEBECK * CURRENT * COLD - JOULE - BACK
EMITTED = SEEBECK * CURRENT * HOT + JOULE - BACK


def test_the_faces_are_found_behind_their_glass_and_ceramic():
    cold_glass, hot_glass, ceramic = 8.0, 7.0, 0.02
    inner_cold, inner_hot = COLD + ABSORBED * ceramic, HOT - EMITTED * ceramic
    outer_cold, outer_hot = inner_cold + ABSORBED * cold_glass, inner_hot - EMITTED * hot_glass
    plates = outer_cold, inner_cold, inner_hot, outer_hot
    faces = faces_from_plates(plates, cold_glass, hot_glass, ceramic)
    assert faces == approx((COLD, HOT, ABSORBED, EMITTED))


def test_the_balances_give_back_the_module():
    faces = Faces(COLD, HOT, ABSORBED, EMITTED)
    found = module_parameters(faces, CURRENT, RESISTANCE, SEEBECK * (HOT - COLD))
    assert (found["seebeck"], found["thermal_resistance"]) == approx((SEEBECK, THETA))
    assert found["zt"] == approx(SEEBECK**2 * THETA * 305 / RESISTANCE)


def test_a_glass_conducts_by_its_resistance_and_is_least_certain_far_from_the_room():
    bench = apparatus(stack={"glass": 8.0})
    stack = bench.stack
    errors = conductances(stack, Mounting.of(bench), 296.0, 350.0)
    assert errors.value == approx([1 / stack.glass] * 2)
    assert stack.glass_tolerance / stack.glass / 3**0.5 < errors.u[0] < errors.u[1]
