"""Parallel unitary tomography (Scully and Zhou), run as quantum circuits.

The public names are listed once, in ``__init__.pyi``, where type checkers and editors read them.
At run time each loads on first use, so importing the package does not import Qiskit.
"""

import lazy_loader

from parallel_tomo.ground.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
