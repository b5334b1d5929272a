"""What the parameters and age blocks are, in plain words."""

from __future__ import annotations

from hamcli.models.iscam.inputs.stock import CommonStock

_IDLE = ("log_age_tau2", "phi1", "phi2", "log_degrees_of_freedom", "gamma_r")


def block_name(number: int) -> str:
    return f"Age block {number}"


def plain_names(stock: CommonStock) -> dict[str, str]:
    leading = ["ln R0", "steepness", "ln M", "ln mean recruitment", "ln recruitment before the first year"]
    leading = [*leading[: len(stock.controls.leading) - 2], "the indices' share of the error", "total precision"]
    return {
        **{f"theta[{i}]": name for i, name in enumerate(leading, 1)},
        **{f"sel_par[{k + 1}]": f"selectivity of gear {k + 1}" for k in range(len(stock.controls.gears))},
        "log_ft_pars": "ln F",
        "init_log_rec_devs": "deviations of the first year's numbers at age",
        "log_rec_devs": "recruitment deviations",
        stock.mortality_parameter: "changes of ln M",
        **dict.fromkeys(_IDLE if stock.controls.is_gfiscam else (), "unused by these age likelihoods"),
    }
