import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def private_lock_folder(tmp_path_factory):
    """Tests never meet the locks of a real bench, nor each other's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("THERMOBENCH_LOCKS", str(tmp_path_factory.mktemp("locks")))
        yield
