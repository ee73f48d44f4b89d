# The public names. Each is repeated after `as`, which is how a stub says that it is offered.
from ._decode import decode as decode
from ._estimate import diamond_distance as diamond_distance
from ._estimate import estimate as estimate
from ._export import Exported as Exported
from ._export import export as export
from ._plan import plan as plan
from ._protocol_circuit import probe_circuit as probe_circuit
from ._protocol_circuit import protocol_circuit as protocol_circuit
from ._resources import resources as resources
from .analytic.error_law import ErrorLaw as ErrorLaw
from .analytic.error_law import error_law as error_law
from .circuits.counting.gate_count import GateCount as GateCount
from .circuits.schur.transform import SchurLabels as SchurLabels
from .circuits.schur.transform import SchurTransform as SchurTransform
from .files.gates.reading import load_gate as load_gate
from .ground.notes import InputError as InputError
from .ground.notes import TomographyWarning as TomographyWarning
from .planning.plan import Plan as Plan
from .plots.sweep import plot_sweep as plot_sweep
from .povm.phase_reading import Reading as Reading
from .probes.fidelity import fidelity_probe as fidelity_probe
from .probes.listed import custom_probe as custom_probe
from .probes.probe import Probe as Probe
from .probes.prolate import prolate_probe as prolate_probe
from .probes.sine import sine_probe as sine_probe
from .probes.sine import yrc_probe as yrc_probe
from .probes.slepian import slepian_probe as slepian_probe
from .probes.symmetric import symmetric_probe as symmetric_probe
from .results.calibration import Calibration as Calibration
from .results.result import Decoded as Decoded
from .results.result import Result as Result
from .results.result import load_result as load_result
from .schemes.cat.probe import cat_probe as cat_probe
from .sweep.run import SweepSummary as SweepSummary
from .sweep.run import run_sweep as run_sweep

__version__: str
