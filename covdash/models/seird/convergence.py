"""Rank-normalised split R-hat and bulk effective sample size (Vehtari et al. 2021)."""

import numpy as np

MAX_RHAT = 1.05
MIN_ESS = 400


def rhat_and_ess(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One value of each per quantity, for draws as moves x quantities x chains."""
    by_chain = draws.transpose(1, 2, 0)
    half = by_chain.shape[2] // 2
    split = np.concatenate([by_chain[..., :half], by_chain[..., -half:]], axis=1)
    bulk = _normal_scores(split)
    tails = _normal_scores(np.abs(split - np.median(split, axis=(1, 2), keepdims=True)))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.maximum(_rhat(bulk), _rhat(tails)), np.array([_ess(chains) for chains in bulk])


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    """Replace each quantity's draws by the normal quantiles of their ranks; ties share a rank."""
    from scipy.special import ndtri

    flat = draws.reshape(len(draws), -1)
    scores = np.empty_like(flat)
    for row, values in enumerate(flat):
        _, which, ties = np.unique(values, return_inverse=True, return_counts=True)
        ranks = ties.cumsum() - (ties - 1) / 2
        scores[row] = ndtri((ranks - 3 / 8) / (len(values) + 1 / 4))[which]
    return scores.reshape(draws.shape)


def _rhat(draws: np.ndarray) -> np.ndarray:
    length = draws.shape[2]
    within = draws.var(axis=2, ddof=1).mean(axis=1)
    return np.sqrt((length - 1) / length + draws.mean(axis=2).var(axis=1, ddof=1) / within)


def _ess(chains: np.ndarray) -> float:
    """Sum the autocorrelations in pairs while these are positive and falling (Geyer's rule)."""
    length = chains.shape[1]
    spectrum = np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * length)
    covariance = np.fft.irfft((np.abs(spectrum) ** 2).mean(axis=0))[:length] / length
    variance = covariance[0] + chains.mean(axis=1).var(ddof=1)
    correlation = 1 - (covariance[0] * length / (length - 1) - covariance) / variance
    correlation[0] = 1
    pairs = correlation[: (length - 1) // 2 * 2].reshape(-1, 2).sum(axis=1)
    last = int(np.argmax(np.append(pairs[:-1], 0) <= 0))
    time = 2 * np.minimum.accumulate(pairs[:last]).sum() - 1
    time += correlation[2 * last] if pairs[last] >= 0 else max(correlation[2 * last], 0)
    return float(chains.size / max(time, 1 / np.log10(chains.size)))
