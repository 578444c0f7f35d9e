"""A finite-size correlation function with its error, and the sum over symmetry sectors."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from lanczos_pascal.runtime.errors import UserError


class ThermalSums(NamedTuple):
    """Of one sector or of all: log Z, and ⟨O⟩ and ⟨δO† δO⟩ for an O that is scaled to one cell."""

    log_partition: float
    real_mean: float
    imaginary_mean: float
    variance: float

    @classmethod
    def of(cls, log_partition: float, mean: complex, variance: float) -> "ThermalSums":
        """The mean is stored as two real numbers, which JSON can hold."""
        return cls(*map(float, (log_partition, mean.real, mean.imag, variance)))


@dataclass(frozen=True)
class FiniteCurve:
    """`table` has t, phi0, phi1, phi0_error and phi1_error.

    `weight` is this curve's share of tr O†O, up to a factor common to all sectors. `states` is
    the dimension times the number of samples, or at a temperature, as many as count.
    """

    table: pd.DataFrame
    weight: float
    states: int
    sectors: list[str] = field(default_factory=list)
    norm_drift: float = 0.0
    energy_drift: float = 0.0
    interpolation_error: float = 0.0
    thermal: ThermalSums | None = None

    def details(self) -> dict[str, Any]:
        """All but the table."""
        details = {name: value for name, value in vars(self).items() if name != "table"}
        if thermal := details.pop("thermal"):
            details |= {"thermal": list(thermal), "equal_time": thermal.variance}
        return details

    def to_plain(self) -> dict[str, Any]:
        """The curve as data that JSON can hold."""
        return self.details() | {"table": self.table.to_dict("list")}

    @classmethod
    def from_plain(cls, plain: dict[Any, Any]) -> "FiniteCurve":
        """The inverse of `to_plain`. Other keys are ignored."""
        details = {f.name: plain[f.name] for f in fields(cls) if f.name != "thermal"}
        details["table"] = pd.DataFrame(details["table"])
        thermal = ThermalSums(*plain["thermal"]) if "thermal" in plain else None
        return cls(**details, thermal=thermal)


def normalised(curve: np.ndarray, slope: np.ndarray, b1: float) -> tuple[np.ndarray, np.ndarray]:
    """φ_0 and φ_1 = -Ċ/b_1."""
    if curve[0] < 1e-9:
        return np.zeros_like(curve), np.zeros_like(curve)
    return curve / curve[0], -slope / (curve[0] * b1) + 0.0 if b1 > 1e-10 else np.zeros_like(curve)


def curve_table(
    times: np.ndarray,
    phi0: np.ndarray,
    phi1: np.ndarray,
    noise: float,
    floor: float,
    real_states: bool = False,
) -> pd.DataFrame:
    """Add the errors: the typicality law noise·sqrt(1 - C²), and a floor from the numerics.

    For real states the law has 1 + C(2t) - 2C² under the root. We take the larger of the two,
    and hold C at its last value past the end of the curve.
    """
    variance = 1 - phi0**2
    if real_states:
        variance += np.clip(np.interp(2 * times, times, phi0) - phi0**2, 0, None)
    errors = np.hypot(noise * np.sqrt(np.clip(variance, 0, None)), floor), np.hypot(noise, floor)
    return pd.DataFrame(
        {"t": times, "phi0": phi0, "phi1": phi1, "phi0_error": errors[0], "phi1_error": errors[1]}
    )


def sum_sectors(curves: Sequence[FiniteCurve]) -> FiniteCurve:
    """The weighted mean. The noise of different sectors is independent."""
    thermal = None
    if any(curve.thermal for curve in curves):
        curves, thermal = _about_common_mean([curve for curve in curves if curve.thermal])
    weight = sum(curve.weight for curve in curves)
    if weight < 1e-9:
        raise UserError("the observable vanishes in the chosen sectors. Take more of them.")
    table = curves[0].table.copy()
    for column in ("phi0", "phi1"):
        table[column] = sum(c.weight / weight * c.table[column] for c in curves)
        variance = sum((c.weight / weight * c.table[f"{column}_error"]) ** 2 for c in curves)
        table[f"{column}_error"] = np.sqrt(variance)
    return FiniteCurve(
        table,
        weight,
        sum(curve.states for curve in curves),
        [label for curve in curves for label in curve.sectors],
        max(curve.norm_drift for curve in curves),
        max(curve.energy_drift for curve in curves),
        max(curve.interpolation_error for curve in curves),
        thermal,
    )


def _about_common_mean(curves: Sequence[FiniteCurve]) -> tuple[list[FiniteCurve], ThermalSums]:
    """Each sector's curve with its thermal weight, and with the offset of its mean as a plateau.

    The errors take in the noise of that weight.
    """
    logs, real, imaginary, variances = np.transpose([curve.thermal or () for curve in curves])
    shares, means = softmax(logs), real + 1j * imaginary
    offsets = abs(means - shares @ means) ** 2
    totals = variances + offsets
    moving = variances / np.where(totals > 0, totals, 1)
    values = [own * c.table.phi0 + 1 - own for own, c in zip(moving, curves, strict=True)]
    weights = shares * totals / (shares @ totals or 1)
    whole = weights @ np.array(values)
    shifted = []
    for curve, own, value, weight in zip(curves, moving, values, weights, strict=True):
        table = curve.table.assign(phi0=value, phi1=own * curve.table.phi1)
        noise = table.phi1_error  # that of one state, which does not depend on the time
        table["phi0_error"] = np.hypot(table.phi0_error, noise * (value - whole))
        shifted.append(replace(curve, table=table, weight=float(weight)))
    return shifted, ThermalSums.of(logsumexp(logs), shares @ means, shares @ totals)
