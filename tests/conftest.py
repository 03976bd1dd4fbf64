import pytest
from hypothesis import settings

from benchmarks.soak.plans import PLANS
from benchmarks.soak.stage import Stage

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def private_lock_folder(tmp_path_factory):
    """Tests never meet the locks of a real bench, nor each other's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("THERMOBENCH_LOCKS", str(tmp_path_factory.mktemp("locks")))
        yield


@pytest.fixture(autouse=True)
def quiet_desktop(monkeypatch):
    monkeypatch.setattr("bench.safety.signals._QUIET", 0.01)
    monkeypatch.setattr("bench.safety.recent_stop._stopped_by", None)
    monkeypatch.setenv("WAKEPY_FAKE_SUCCESS", "1")


@pytest.fixture
def stage(tmp_path):
    """The module bench, served."""
    pytest.importorskip("grpc")
    plan = PLANS["tem"]
    with Stage(tmp_path, plan.bench, plan.recipe, plan.speed) as stage:
        yield stage
