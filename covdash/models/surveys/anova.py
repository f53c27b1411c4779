"""Whether the indicators differ in their errors: a one-way repeated-measures ANOVA."""

import numpy as np
from scipy.special import fdtrc


def repeated_measures(values: np.ndarray) -> dict[str, float]:
    """``values`` is waves x indicators. F = MS_indicators / MS_error, with the waves as subjects.

    ``p_corrected`` is Greenhouse and Geisser's. It matters here: two indicators from one survey
    are more alike than the others.
    """
    waves, indicators = values.shape
    centred = values - values.mean(axis=1, keepdims=True)
    effects = centred.mean(axis=0)
    residuals = centred - effects
    df, df_error = indicators - 1, (waves - 1) * (indicators - 1)
    products = residuals.T @ residuals
    with np.errstate(divide="ignore", invalid="ignore"):
        f = (waves * effects @ effects / df) / (products.trace() / df_error)
        sphericity = products.trace() ** 2 / (df * (products**2).sum())
    return {
        "f": f,
        "df": df,
        "df_error": df_error,
        "p": fdtrc(df, df_error, f),
        "p_corrected": fdtrc(sphericity * df, sphericity * df_error, f),
    }
