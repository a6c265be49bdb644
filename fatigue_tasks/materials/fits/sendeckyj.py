"""Sendeckyj's method: the wear-out model under which all coupons had the most alike strength."""

import itertools
import math

import numpy as np
from scipy.optimize import minimize

from fatigue_tasks.arrays import Floats
from fatigue_tasks.materials.fits.series import Fit, Series, require_falling
from fatigue_tasks.materials.fits.weibull import weibull_fit

# Of ln S and ln C. The optimum is flat in C, so both are searched in logarithms.
_BOUNDS = (math.log(0.01), 0.0), (math.log(1e-9), math.log(1e3))
_STARTS = 12
_ALIKE = 1.5  # the ratio of two slopes


def sendeckyj(series: Series, survival: float) -> Fit:
    """S = beta (-ln P)^(1/alpha) (1 - C + C N)^(-S). Static tests enter with one cycle."""
    failed = ~series.runout
    applied, static = np.log(series.stress), np.log(series.static)
    straight = np.polyfit(applied[failed], np.log(series.cycles[failed]), 1)[0]
    require_falling(straight)
    measured = ~np.isnan(series.residual)
    left = np.where(measured, np.log(series.residual) - applied, 0.0)
    censored = np.r_[series.runout & ~measured, np.zeros(static.size, bool)]
    with np.errstate(divide="ignore"):
        worn = np.log(series.cycles - 1)

    def strengths(logs: Floats) -> tuple[float, float]:
        """s_e = s_a ((s_r/s_a)^(1/S) + (n - 1) C)^S, as a Weibull distribution."""
        exponent = math.exp(logs[0])
        equivalent = applied + exponent * np.logaddexp(left / exponent, worn + logs[1])
        return weibull_fit(np.r_[equivalent, static], censored)

    def scatter(logs: Floats) -> float:
        return 1 / strengths(logs)[0]

    grid = np.array(list(itertools.product(*(np.linspace(*b, _STARTS) for b in _BOUNDS))))
    options = {"xatol": 1e-6, "fatol": 1e-12}
    tries = [
        minimize(scatter, start, method="Nelder-Mead", bounds=_BOUNDS, options=options)
        for start in sorted(grid, key=scatter)[:3]
    ]
    best = min(tries, key=lambda result: result.fun).x
    shape, log_scale = strengths(best)
    curve = {
        "amplitude": math.exp(log_scale) * (-math.log(survival)) ** (1 / shape),
        "cycles": 1,
        "slope": min(math.exp(-best[0]), 100.0),
        "wearout": math.exp(best[1]),
    }
    doubt = (
        f"the curve ends with the slope {curve['slope']:.3g}, where regression finds "
        f"{-straight:.3g}, so lives beyond the tests are doubtful. Add static tests."
    )
    unlike = not 1 / _ALIKE < -straight / curve["slope"] < _ALIKE
    return Fit(curve, {"Weibull shape of the strength": shape}, [doubt] * unlike)
