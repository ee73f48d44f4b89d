import gc
import os

# Two test workers share two cores; more threads than that only contend.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
# Many tests start an interpreter, and each would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# Circuits are many small objects, which the default threshold of 700 searches again and again.
gc.set_threshold(100_000)

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run a command line in this process; gives (status, standard output, standard error)."""
    from parallel_tomo.cli.main import run

    # Progress lines depend on how busy the machine is.
    monkeypatch.setattr("parallel_tomo.ground.progress_display.QUIET_SECONDS", 10**4)

    def invoke(*arguments):
        status = run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return invoke
