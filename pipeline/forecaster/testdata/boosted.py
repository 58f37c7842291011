"""Forecasts a series with LightGBM, from what is known at noon the day before.

Standard input has a row for each step: the day since 1970, the step of the day, the
reading, and any weather. It prints a forecast for each row from that named in argv on.
"""

import sys
import warnings

import lightgbm
import numpy as np

REFIT_DAYS = 14
PARAMETERS = {
    "objective": "l2",
    "learning_rate": 0.05,
    "num_leaves": 15,
    "min_data_in_leaf": 100,
    "feature_fraction": 0.7,
    "num_threads": 1,
    "seed": 1,
    "verbose": -1,
}
ROUNDS = 150


def before(grid: np.ndarray, days: int) -> np.ndarray:
    return np.vstack([np.full((days, grid.shape[1]), np.nan), grid[:-days]])


def mean_before(grid: np.ndarray, days: range) -> np.ndarray:
    return np.nanmean([before(grid, back) for back in days], axis=0)


def across(by_day: np.ndarray, grid: np.ndarray) -> np.ndarray:
    return np.broadcast_to(by_day[:, None], grid.shape)


def features(days: np.ndarray, kw: np.ndarray, weather: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Returns a base by [day, step], which the trees correct, and their inputs."""
    noon = kw.shape[1] // 2
    base = np.nan_to_num(mean_before(kw, range(2, 16)))
    morning = before(kw, 1)
    morning[:, noon:] = np.nan
    lags = [morning] + [before(kw, back) for back in (2, 3, 4, 5, 6, 7, 14)]
    lags += [mean_before(kw, range(2, 9)), mean_before(kw, range(7, 29, 7))]
    surprise = kw - base
    columns = [base, *(lag - base for lag in lags)] + [
        across(np.nanmean(before(surprise, 1)[:, :noon], axis=1), kw),
        across(before(surprise, 1)[:, noon - 1], kw),
        across(np.nanmean(before(surprise, 2), axis=1), kw),
        across(days % 7, kw),
        np.broadcast_to(np.arange(kw.shape[1]), kw.shape),
    ]
    for grid in weather:
        change = grid - mean_before(grid, range(2, 16))
        columns += [grid, change, grid - before(grid, 2), grid - before(grid, 7), across(np.nanmean(change, axis=1), kw)]
    return base, np.stack(columns, axis=-1)


def main(first_row: int) -> None:
    rows = np.loadtxt(sys.stdin)
    day, step = (rows[:, 0] - rows[0, 0]).astype(int), rows[:, 1].astype(int)
    grids = np.full((rows.shape[1] - 2, day[-1] + 1, step.max() + 1), np.nan)
    grids[:, day, step] = rows[:, 2:].T
    kw, *weather = grids
    base, inputs = features(rows[0, 0] + np.arange(len(kw)), kw, weather)
    forecast = np.full(kw.shape, np.nan)
    for start in range(day[first_row], len(kw), REFIT_DAYS):
        known = ~np.isnan(kw)
        known[:2], known[start - 1 :] = False, False
        trees = lightgbm.train(PARAMETERS, lightgbm.Dataset(inputs[known], (kw - base)[known]), ROUNDS)
        ahead = slice(start, start + REFIT_DAYS)
        change = trees.predict(inputs[ahead].reshape(-1, inputs.shape[-1]))
        forecast[ahead] = base[ahead] + change.reshape(base[ahead].shape)
    np.savetxt(sys.stdout, forecast[day, step][first_row:])


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)  # for the means of gaps
    main(int(sys.argv[1]))
