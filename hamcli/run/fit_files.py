"""The files that ADMB's runtime writes about a fit."""

from __future__ import annotations

import numpy as np

from hamcli.admb import binary, files
from hamcli.fishery.assessment import Assessment, Files
from hamcli.inference.fit import Fit
from hamcli.inference.uncertainty import Uncertainty

HESSIAN, COVARIANCE = "admodel.hes", "admodel.cov"


def phase_files(name: str, model: Assessment, fit: Fit) -> Files:
    par, bar, rep = ("par", "bar", "rep") if fit.phase.is_last else (f"{c}{fit.phase.number:02d}" for c in "pbr")
    gradient = 0.0 if fit.tolerance is None else fit.largest_gradient
    return {
        f"{name}.{par}": files.par(fit.marginal.space.size, fit.objective, gradient, fit.values.blocks()),
        f"{name}.{bar}": binary.doubles(fit.values.flat),
        f"{name}.{rep}": model.report(fit),
    }


def hessian_files(name: str, fit: Fit) -> Files:
    space = fit.space
    stored = binary.StoredMatrix(
        fit.hessian, space.logistic, space.slopes(fit.centred_x), fit.values.flat[space.active]
    )
    hessian = fit.marginal.hessian
    eigenvalues = np.linalg.eigvalsh(hessian) if np.isfinite(hessian).all() else np.full(len(hessian), np.nan)
    return {HESSIAN: binary.matrix_file(stored), f"{name}.eva": files.eva(eigenvalues)}


def error_files(name: str, fit: Fit, u: Uncertainty) -> Files:
    return {
        COVARIANCE: binary.matrix_file(binary.StoredMatrix(u.inverse_hessian, fit.space.logistic, u.slopes)),
        f"{name}.cor": files.cor(u.names, u.values, u.errors, u.covariance, u.log_determinant),
        f"{name}.std": files.std(u.names, u.values, u.errors),
    }
