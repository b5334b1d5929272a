"""The entry points that `autodiff.curvature` calls."""

from hamcli.autodiff.kernels.curvature.band import cholesky, invert, solve
from hamcli.autodiff.kernels.curvature.directions import banded_hessian, lane_products
from hamcli.autodiff.kernels.curvature.graph import find_band, link
from hamcli.autodiff.kernels.curvature.partials import expand
from hamcli.autodiff.kernels.curvature.scalar import scalar_sweep

__all__ = [
    "banded_hessian", "cholesky", "expand", "find_band", "invert", "lane_products", "link", "scalar_sweep", "solve",
]  # fmt: skip
