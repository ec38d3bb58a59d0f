import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# One BLAS thread a test process: the suite is spread over processes instead.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of public data beside the checkout, which is not the project's to ship."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the public reconstructions and tables in ../shared/data")
    return folder


@pytest.fixture(autouse=True)
def forget_own_problems():
    """A problem that one test defines must not be listed in the next."""
    from neuroform.core.registry import _DEFINED

    yield
    for name in [name for name, kind in _DEFINED.items() if not kind.__module__.startswith("neuroform.")]:
        del _DEFINED[name]
