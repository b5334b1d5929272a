"""What the parameters are, in plain words."""

from __future__ import annotations

from hamcli.models.herring.inputs.stock import Stock


def plain_names(stock: Stock) -> dict[str, str]:
    july = stock.controls.version.is_july_2016
    leading = [
        "ln M",
        "ln initial recruitment",
        "ln mean recruitment",
        "ln R0",
        "ln compensation ratio" if july else "ln (compensation ratio - 1)",
        "recruitment precision",
    ]
    return {
        **{f"theta[{i}]": name for i, name in enumerate(leading[: len(stock.controls.leading)], 1)},
        "log_rinit_devs": "ln deviation of first-year numbers",
        "log_rbar_devs": "ln recruitment deviation",
        "mat_params": "maturity: age at 50%, then " + ("scale" if july else "age at 95%"),
        "log_m_devs": "ln M deviation",
        "log_slx_pars": "selectivity: ln age at 50%, then ln scale",
        "log_ft_pars": "ln F",
    }
