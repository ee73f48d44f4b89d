"""The entry point of `parallel-tomo` and `python -m parallel_tomo`."""

import os
import sys
from typing import NoReturn

INTERRUPTED = 130


def main() -> NoReturn:
    try:
        # Imported here, so that an early Ctrl-C prints no traceback.
        from parallel_tomo.cli.main import run

        status = run()
    except KeyboardInterrupt:
        status = INTERRUPTED
    if status == INTERRUPTED and "qiskit_aer" in sys.modules:
        # A normal exit would wait for Aer's thread, which cannot be stopped.
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)


if __name__ == "__main__":
    main()
