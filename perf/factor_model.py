"""statsmodels' dynamic factor model beside MFS, on any config's own information sets.

    python perf/factor_model.py us --set 'months=[2,3]' --out dfm.csv   # accuracy
    python perf/factor_model.py us --set 'months=[2,3]' --time 3        # speed

The model is `DynamicFactorMQ` with two factors in a VAR(2) and AR(1) idiosyncratic terms. It is
fitted by EM on the first day of each year's nowcasts, and run with those parameters on the others.
`dfm.csv` can be read back as an `external` projection or benchmark.
"""

import argparse
import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import norm
from statsmodels.tools.sm_exceptions import ConvergenceWarning
from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ

from mfs_cli.commands.study import Study
from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import POOL, SYNTHESIS
from mfs_cli.series.periods import MONTHLY, QUARTERLY

FACTORS = 2
FACTOR_LAGS = 2
SHORTEST_FIT = 24


def panel(information, start, monthly, quarterly):
    """The named indicators and then the target, by month; quarters sit in their third month."""
    months = np.arange(3 * start, 3 * information.target_period + 3)
    histories = {indicator.name: indicator.history for indicator in information.indicators}
    columns = np.full((months.size, len(monthly) + len(quarterly) + 1), np.nan)
    for column, name in enumerate(monthly + quarterly):
        if name in histories and name in monthly:
            columns[:, column] = histories[name].at(months)
        elif name in histories:
            columns[2::3, column] = histories[name].at(months[2::3] // 3)
    columns[2::3, -1] = information.target.at(months[2::3] // 3)
    index = pd.period_range(MONTHLY.label(months[0]), periods=months.size, freq="M")
    return pd.DataFrame(columns, index=index).add_prefix("series")


def fit(known, monthly_count):
    """EM can end on explosive factors after a crash; then step back half a year at a time."""
    for end in range(len(known), SHORTEST_FIT, -6):
        model = DynamicFactorMQ(
            known.iloc[:end],
            k_endog_monthly=monthly_count,
            factors=1,
            factor_multiplicities=min(FACTORS, monthly_count),
            factor_orders=FACTOR_LAGS,
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            fitted = model.fit(disp=False)
        if np.abs(np.linalg.eigvals(fitted.filter_results.transition[:, :, 0])).max() < 1:
            return fitted
        print(f"The DFM fitted up to {known.index[end - 1]} is explosive.", file=sys.stderr)
    raise InputError(f"No stable DFM fits the data up to {known.index[-1]}. Start later.")


def nowcast_block(occasions, earliest):
    """Fit on the first occasion, which knows least, and nowcast them all."""
    first = occasions[0][0].information
    start = max(first.start, earliest)
    monthly = [each.name for each in first.indicators if each.frequency != "Q"]
    quarterly = [each.name for each in first.indicators if each.frequency == "Q"]
    if not monthly:
        raise InputError("The DFM needs an indicator that is monthly, weekly or daily.")
    fitted = fit(panel(first, start, monthly, quarterly), len(monthly))
    rows = []
    for request, outcome in occasions:
        known = panel(request.information, start, monthly, quarterly)
        applied = fitted.apply(known, k_endog_monthly=len(monthly), retain_standardization=True)
        last = applied.get_prediction(start=len(known) - 1, information_set="smoothed")
        rows.append(
            {
                "period": QUARTERLY.label(request.information.target_period),
                "timing": str(request.question.timing),
                "mean": np.asarray(last.predicted_mean)[-1, -1],
                "sd": np.sqrt(np.asarray(last.var_pred_mean)[-1, -1, -1]),
                "outcome": outcome,
            }
        )
    return rows


def factor_nowcasts(study, arguments):
    if (
        study.dataset.calendar.months != 3
        or len(study.dataset.timelines) > 1
        or any(study.config.horizons)
    ):
        raise InputError("This comparison needs one quarterly target, and no `horizons`.")
    occasions = list(zip(study.requests, study.dataset.outcomes(study.requests), strict=True))
    occasions.sort(key=lambda each: (each[0].question.period, each[0].question.timing))
    blocks = itertools.groupby(
        occasions, lambda each: min(each[0].question.period // 4, arguments.last_refit)
    )
    earliest = QUARTERLY.parse(arguments.start) if arguments.start else 0
    rows = Parallel(arguments.jobs)(
        delayed(nowcast_block)(list(block), earliest) for _, block in blocks
    )
    nowcasts = pd.DataFrame(itertools.chain.from_iterable(rows))
    density = norm.logpdf(nowcasts["outcome"], nowcasts["mean"], nowcasts["sd"])
    return nowcasts.assign(model="DFM", log_density=density)


def config_arguments(arguments):
    settings = [word for setting in arguments.set for word in ("--set", setting)]
    return [arguments.config, *settings, "--jobs", str(arguments.jobs)]


def run_ours(arguments, folder):
    mfs = Path(sys.executable).with_name("mfs")
    command = [mfs, "run", *config_arguments(arguments), "--out", folder, "--quiet"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def accuracy(config, nowcasts):
    """RMSE and mean log score on the quarters that the config scores and every model nowcast."""
    periods, exclude = nowcasts["period"], config.sample.exclude
    scored = nowcasts[~(periods.isin(exclude) | periods.str[:4].isin(exclude))]
    scored = scored.dropna(subset="outcome")
    models = scored.groupby(["timing", "period"])["model"].transform("size")
    scored = scored[models == scored["model"].nunique()]
    scored = scored.assign(squared=(scored["mean"] - scored["outcome"]) ** 2)
    return scored.groupby(["timing", "model"]).agg(
        n=("squared", "size"),
        rmse=("squared", lambda squared: np.sqrt(squared.mean())),
        mean_log_score=("log_density", "mean"),
    )


def compare(arguments):
    study = Study(arguments.config, overrides=arguments.set)
    nowcasts = factor_nowcasts(study, arguments)
    if arguments.out:
        nowcasts[["period", "timing", "mean", "sd"]].to_csv(arguments.out, index=False)
    if not arguments.alone:
        with tempfile.TemporaryDirectory() as folder:
            run_ours(arguments, folder)
            ours = pd.read_parquet(Path(folder) / "nowcasts.parquet")
        ours = ours.loc[ours["model"].isin([SYNTHESIS, POOL]), nowcasts.columns]
        nowcasts = pd.concat([ours, nowcasts], ignore_index=True)
    print("In the transformed target's units, not annualised")
    print(accuracy(study.config, nowcasts).to_string(float_format="{:.4f}".format))


def time_both(arguments):
    """Time whole processes in turn. Ours starts with compiled code and no stored results."""
    rival = [sys.executable, __file__, *config_arguments(arguments), "--alone"]
    rival += ["--last-refit", str(arguments.last_refit)]
    rival += ["--start", arguments.start] if arguments.start else []
    with tempfile.TemporaryDirectory() as folder:
        run_ours(arguments, folder)
    ratios = []
    for _ in range(arguments.time):
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            run_ours(arguments, folder)
            ours = time.perf_counter() - began
        began = time.perf_counter()
        subprocess.run(rival, check=True, stdout=subprocess.DEVNULL)
        theirs = time.perf_counter() - began
        ratios.append(theirs / ours)
        print(f"mfs run {ours:.1f} s, DFM {theirs:.1f} s, ratio {ratios[-1]:.2f}", flush=True)
    print(f"Median ratio with --jobs {arguments.jobs}: {statistics.median(ratios):.2f}")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("config")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--out", type=Path, help="write the DFM's nowcasts to this CSV file")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="cores for either model")
    parser.add_argument("--start", metavar="QUARTER", help="hide earlier quarters from the DFM")
    parser.add_argument(
        "--last-refit",
        type=int,
        default=2020,
        metavar="YEAR",
        help="keep this year's parameters from then on (default 2020: fitted before the pandemic)",
    )
    parser.add_argument("--alone", action="store_true", help="run only the DFM")
    parser.add_argument("--time", type=int, metavar="ROUNDS", help="time both instead of scoring")
    arguments = parser.parse_args()
    try:
        (time_both if arguments.time else compare)(arguments)
    except InputError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
