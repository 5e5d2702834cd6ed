"""The stored format, written out: the keys of every part of a record, and the tags.

Users' models depend on each word here. A key is read into the field of the same name, or as
"key=field" into another, which is how a field is renamed. A new key needs a default in its
dataclass. If an older release would give other answers by ignoring it, raise FORMAT_VERSION.
"""

from krylov_pls.basis.components import Components
from krylov_pls.basis.factors import KrylovBasis
from krylov_pls.calibration.committee import Member
from krylov_pls.calibration.results import (
    CalibrationParts,
    Candidate,
    CrossValidation,
    MemberSummary,
    ReconstructionParts,
    Reliance,
    Summary,
    TrainingSet,
    TransferredStandards,
    TransferSummary,
)
from krylov_pls.data.errors import Notice
from krylov_pls.data.grid import Grid
from krylov_pls.data.layout import Layout
from krylov_pls.data.recipe import Band, Penalty, Step
from krylov_pls.methods.importance import Importance
from krylov_pls.methods.inner_polynomial import Polynomials
from krylov_pls.methods.kernels import Kernel
from krylov_pls.methods.model import Classes, Latent, Model, Projection, Restoration
from krylov_pls.methods.pls_da import Softmax
from krylov_pls.methods.radial import Radial
from krylov_pls.methods.spline import Splines
from krylov_pls.preprocessing.absorbance import Absorbance
from krylov_pls.preprocessing.baseline import Baseline
from krylov_pls.preprocessing.despike import Despike
from krylov_pls.preprocessing.detrend import Detrend
from krylov_pls.preprocessing.mapping import Mapping
from krylov_pls.preprocessing.normalize import Normalize
from krylov_pls.preprocessing.pipeline import Pipeline
from krylov_pls.preprocessing.savitzky_golay import SavitzkyGolay
from krylov_pls.preprocessing.scatter import ScatterCorrection
from krylov_pls.preprocessing.select import Select
from krylov_pls.preprocessing.snv import StandardNormalVariate
from krylov_pls.preprocessing.splice import Splice
from krylov_pls.reconstruction.fit import KrylovFit
from krylov_pls.trust.intervals import Widening
from krylov_pls.trust.limits import Bounds, Limits
from krylov_pls.trust.metrics import Metrics
from krylov_pls.trust.peak_screen import PeakScreen
from krylov_pls.trust.screen import Screen
from krylov_pls.trust.verdict import Trust

FORMAT_VERSION = 2  # format 1 is this one without the keys that have defaults

# A calibration's record has these keys, those of its first Member, "trust", and where there are
# several members, the rest under "other_members". Where each target has a model of its own, the
# record has only "sample_ids" and "warnings", and under "per_target" the record of each.
KEYS: dict[type, str] = {
    CalibrationParts: "summary warnings layout training transfers validation=cross_validation "
    "importance=variable_importance standards fingerprints member_summaries reliance",
    ReconstructionParts: "method converged components",
    # What it says about itself
    Summary: "method n_samples n_variables n_components target_names target_units center scale "
    "preprocessing penalties options n_zero_coefficients converged metrics error_rate_cv "
    "excluded_samples target_transform transfer components_from",
    MemberSummary: "method preprocessing n_components options weight rmsecv scale target_transform",
    Reliance: "variables shares",
    TransferSummary: "kind n_standards expected_errors",
    TransferredStandards: "sample_ids wanted predicted",
    Step: "kind window degree derivative smoothness asymmetry norm percent bands "
    "threshold positions",
    Band: "start end",
    Penalty: "kind strength candidates",
    Metrics: "target rmsec rmsecv r2_cv bias_cv",
    Notice: "code message sample_ids",
    Layout: "mean_spectrum axis axis_unit variable_names signal_unit",
    TrainingSet: "sample_ids references fitted weights",
    CrossValidation: "scheme folds rule fold_of_sample rmsecv error_rates predicted nested "
    "candidates t2 q other_distances",
    Candidate: "preprocessing penalties options n_components rmsecv error_rate chosen",
    Importance: "vip selectivity_ratio standard_errors",
    # What gives the values
    Member: "pipeline model weight",
    Pipeline: "steps grid",
    Grid: "n_variables axis axis_unit variable_names signal_unit breaks",
    Model: "coefficients intercepts features link latent converged classes restoration",
    Classes: "directions centres log_priors",
    Restoration: "kind slopes biases",
    Latent: "projection components increments krylov",
    Projection: "mean scale rotations loadings variances",
    Components: "origin weights scores x_loadings y_loadings rotations explained_x_variance "
    "explained_y_variance coefficient_error cosine_to_pls y_weights y_scores",
    KrylovFit: "basis coordinates x_squares y_squares vectors",
    KrylovBasis: "weights scores triangle loadings projections stop",
    # What gives the interval and the verdict
    Trust: "n_samples limits errors lowest highest margin screen=peak_screen "
    "scaled_screen=screen bounds widening target_transform usual_disagreement",
    Bounds: "suspect outlier",
    Widening: "knots log_factors",
    Limits: "t2_suspect t2_outlier q_suspect q_outlier",
    Screen: "steps_ahead trends mean sizes shapes variances weights",
    PeakScreen: "steps_ahead trends shapes limits",
}

# Where a part may be of several kinds, its key "tag" says which. Each has its tag and its keys.
TAGGED: dict[type, tuple[str, str]] = {
    Absorbance: ("absorbance", "percent"),
    Baseline: ("baseline", "smoothness asymmetry breaks"),
    Despike: ("despike", "windows threshold"),
    Splice: ("splice", "gauges beyond"),
    Detrend: ("detrend", "polynomials"),
    Mapping: ("mapping", "n_variables indices weights offsets"),
    Normalize: ("normalize", "norm"),
    SavitzkyGolay: ("savitzky_golay", "weights derivative breaks"),
    ScatterCorrection: ("scatter", "polynomials shape trend"),
    Select: ("select", "kept n_variables"),
    StandardNormalVariate: ("snv", ""),
    Kernel: ("kernel", "mean factor anchors width degree"),
    Radial: ("radial", "mean factor directions anchors width shape"),
    Splines: ("splines", "low high n_basis means"),
    Polynomials: ("polynomials", "coefficients constant"),
    Softmax: ("softmax", ""),
}
