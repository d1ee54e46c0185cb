import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ["LANDFIT_QUIET"] = "1"  # no notice of compiling among the captured output
# The workers already use every core. They inherit these before they load BLAS.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

MAX_WORKERS = 8  # each takes up to a gigabyte, and compiles the kernels that are not yet cached

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_xdist_auto_num_workers(config):
    """A worker for each core, but none for a single file: they take seconds to start."""
    from landfit.simulation.executors import cores

    files = {argument.partition("::")[0] for argument in config.args}
    is_one_file = len(files) == 1 and files.pop().endswith(".py")
    return 0 if is_one_file or cores() == 1 else min(cores(), MAX_WORKERS)


@pytest.fixture(scope="session")
def published():
    """The folder of published landscapes. CI sets LANDFIT_REQUIRE_DATA, which allows no skip."""
    folder = os.environ.get("LANDFIT_DATA")
    if not folder:
        stop = pytest.fail if os.environ.get("LANDFIT_REQUIRE_DATA") else pytest.skip
        stop("set LANDFIT_DATA to the folder of published landscapes")
    return Path(folder)
