"""Preprocessing: a file for each kind of step, and the table of their names."""

from krylov_pls.preprocessing.absorbance import ABSORBANCE
from krylov_pls.preprocessing.baseline import BASELINE
from krylov_pls.preprocessing.contract import Kind
from krylov_pls.preprocessing.despike import DESPIKE
from krylov_pls.preprocessing.detrend import DETREND
from krylov_pls.preprocessing.normalize import NORMALIZE
from krylov_pls.preprocessing.savitzky_golay import SAVITZKY_GOLAY
from krylov_pls.preprocessing.scatter import EMSC, MSC
from krylov_pls.preprocessing.select import SELECT
from krylov_pls.preprocessing.snv import SNV
from krylov_pls.preprocessing.splice import SPLICE

KINDS: dict[str, Kind] = {
    "snv": SNV,
    "msc": MSC,
    "emsc": EMSC,
    "savitzky_golay": SAVITZKY_GOLAY,
    "detrend": DETREND,
    "baseline": BASELINE,
    "normalize": NORMALIZE,
    "absorbance": ABSORBANCE,
    "select": SELECT,
    "despike": DESPIKE,
    "splice": SPLICE,
}
