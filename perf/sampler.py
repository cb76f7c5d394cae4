"""Time the sampler on one core, beside dynbps, the PyPI implementation of the same algorithm.

    python perf/sampler.py [bps_agents.csv]

Without McAlinn and West's agents it simulates data of their size. dynbps needs NumPy 1.26, so the
first run installs it in .venv-dynbps. Times are CPU times, and a time step is one quarter of one
sweep of one nowcast.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd
from numba import njit

from mfs_cli.execution.workers import Workers
from mfs_cli.forecast.syntheses import fit_syntheses
from mfs_cli.synthesis.bps.chains import Chains
from mfs_cli.synthesis.bps.gibbs import draw_variates
from mfs_cli.synthesis.bps.lanes import WIDTH, as_lanes
from mfs_cli.synthesis.bps.latent_states import discount_grid
from mfs_cli.synthesis.bps.variates import branch
from mfs_cli.synthesis.kinds.bps import PredictiveSynthesis
from mfs_cli.synthesis.panel import Panel
from mfs_cli.synthesis.protocol import BATCH

ROOT = Path(__file__).resolve().parents[1]
ROUNDS = 5
DYNBPS_SWEEPS = 200
# The settings of dynbps's own example, which are its defaults.
SPEC = PredictiveSynthesis(
    surprise=0,
    state_discount=0.95,
    volatility_discount=0.99,
    prior={"state_variance": 1, "dof": 100, "residual_variance": 0.01},
    burn_in=2000,
    draws=3000,
)
TIME_DYNBPS = """
import sys, time
import numpy as np
from dynbps.BPS import BPS
data = np.load(sys.argv[1])
model = BPS(data["y"], data["h"], data["H"], data["n"], burn_in=0, mcmc_iter=int(sys.argv[2]))
start = time.process_time()
model.fit()
print(time.process_time() - start)
"""
TIME_COMPILER = """
import time
import numpy as np
from mfs_cli.synthesis.bps.chains import Problem, sample
ones = np.ones((2, 1, 1))
problem = Problem(np.ones(1), ones, ones, ones, ones, 1, 1, np.ones(2), 1, 1, 1, 0)
start = time.process_time()
list(sample([problem], 0, 1))
print(time.process_time() - start)
"""


def simulate(quarters, count, components=1):
    generator = np.random.default_rng(0)
    signal, shape = generator.normal(size=quarters + 1), (quarters + 1, count, components)
    return Panel(
        signal[:-1] + 0.2 * generator.normal(size=quarters),
        np.full(shape, 1 / components),
        signal[:, None, None] + 0.15 * generator.normal(size=shape),
        generator.uniform(0.2, 0.3, shape),
        np.full(shape, 20.0),
    )


def read_agents(path):
    rows = pd.read_csv(path)
    location, squares, dof, actual = (
        rows.pivot(index="quarter", columns="agent", values=column).to_numpy()[..., None]
        for column in ("location", "scale2", "dof", "actual")
    )
    return Panel(actual[:-1, 0, 0], np.ones_like(dof), location, np.sqrt(squares), dof)


def before(panel, row):
    parts = panel.weight, panel.location, panel.scale, panel.dof
    return Panel(panel.outcomes[:row], *(part[: row + 1] for part in parts))


def timed(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def last_number(*command, **options):
    done = subprocess.run(command, check=True, capture_output=True, text=True, **options)
    return float(done.stdout.split()[-1])


def dynbps_python():
    """The interpreter that has dynbps, or None if it cannot be installed."""
    folder = ROOT / ".venv-dynbps"
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    packages = ["--only-binary=numpy", "numpy==1.26.*", "scipy", "pandas", "dynbps==0.0.15"]
    steps = [] if folder.exists() else [[sys.executable, "-m", "venv", folder]]
    for step in (*steps, [python, "-m", "pip", "install", "--quiet", *packages]):
        done = subprocess.run(step, capture_output=True, text=True)
        if done.returncode:
            print("dynbps is left out: its NumPy 1.26 needs Python 3.12 or older, and PyPI.")
            print(done.stderr, file=sys.stderr)
            return None
    return python


def backtest(panels):
    """As the pipeline does it: in batches, through to compressed densities and diagnostics."""
    starts = range(0, len(panels), BATCH)
    batches = [(panels[at : at + BATCH], range(len(panels))[at : at + BATCH]) for at in starts]
    return [fit for batch, seeds in batches for fit in SPEC.synthesize(batch, seeds)]


def two_cores(panels):
    """The median ratio of wall times, one job against two, through the pipeline's own workers."""
    items = [(panel, SPEC, seed) for seed, panel in enumerate(panels)]

    def seconds(jobs):
        start = time.perf_counter()
        Workers(jobs).map(fit_syntheses, items, label="", batch=BATCH)
        return time.perf_counter() - start

    return np.median([seconds(1) / seconds(2) for _ in range(ROUNDS)])


@njit(error_model="numpy")
def draw_variates_only(sweeps, keys, model, latent, variates):
    for sweep in range(sweeps):
        key = branch(as_lanes(keys)[0], sweep)
        draw_variates(key, as_lanes(model), as_lanes(latent), as_lanes(variates))


def time_parts(panel):
    """Seconds a time step with every lane busy: the whole sweep, and its random numbers."""
    [problem], sweeps = discount_grid(panel, SPEC, 0), 2000
    chains = Chains([replace(problem, seed=seed) for seed in range(WIDTH)], sweeps, 1)
    arrays = chains.keys, chains.model, chains.latent, chains.variates
    draw_variates_only(1, *arrays)
    rounds = [
        (timed(chains.run, 0, sweeps)[0], timed(draw_variates_only, sweeps, *arrays)[0])
        for _ in range(ROUNDS)
    ]
    return np.median(rounds, axis=0) / (sweeps * WIDTH * panel.outcomes.size)


def compare(panel, scratch):
    last = panel.outcomes.size
    panels = [before(panel, row) for row in range(last - 99, last + 1)]
    steps = sum(each.outcomes.size for each in panels) * (SPEC.burn_in + SPEC.draws)
    middle, data, python = panels[50], scratch / "agents.npz", dynbps_python()
    h, scale, n = (part[:-1, :, 0] for part in (middle.location, middle.scale, middle.dof))
    np.savez(data, y=middle.outcomes, h=h, H=scale**2, n=n)
    backtest(panels[:1])
    ours, theirs = [], []
    for _ in range(ROUNDS):
        seconds, fits = timed(backtest, panels)
        ours.append(seconds / steps)
        if python:
            seconds = last_number(python, "-c", TIME_DYNBPS, data, str(DYNBPS_SWEEPS))
            theirs.append(seconds / (DYNBPS_SWEEPS * middle.outcomes.size))
    seconds, (sweep, variates) = np.median(ours) * steps, time_parts(middle)
    print(f"100 nowcasts, 4 projections, 5,000 sweeps; medians of {ROUNDS} alternating runs")
    print(f"  all nowcasts                 {seconds:10.2f} s")
    print(f"  a time step, all included    {1e9 * np.median(ours):10.1f} ns")
    print(f"    the sweep, no lane idle    {1e9 * sweep:10.1f} ns")
    print(f"    its random numbers alone   {1e9 * variates:10.1f} ns")
    print(f"  effective draws a second     {sum(fit.ess for fit in fits) / seconds:10,.0f}")
    print(f"  two cores against one        {two_cores(panels):10.2f} times, 100 nowcasts")
    print(
        f"                               {two_cores(2 * panels):10.2f} times, two timings of them"
    )
    if theirs:
        ratios = np.divide(theirs, ours)
        print(f"  a time step of dynbps        {1e9 * np.median(theirs):10,.0f} ns")
        print(f"  dynbps / ours                {np.median(ratios):10,.0f} times", end=" ")
        print(f"({ratios.min():,.0f} to {ratios.max():,.0f})")


def scaling():
    print(f"\nA batch of {BATCH} nowcasts, 2,500 sweeps. A lone nowcast takes about as long.")
    print("  quarters  projections  components  seconds  against first  peak MB")
    spec, first = SPEC.model_copy(update={"burn_in": 500, "draws": 2000}), None
    for size in (100, 4, 1), (1000, 4, 1), (100, 40, 1), (100, 4, 3), (200, 7, 1):
        arguments = [simulate(*size)] * BATCH, range(BATCH)
        seconds = min(timed(spec.synthesize, *arguments)[0] for _ in range(3))
        first = first or seconds
        tracemalloc.start()
        spec.synthesize(*arguments)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        row = "{:10}{:13}{:12}{:9.2f}{:15.1f}{:9.0f}"
        print(row.format(*size, seconds, seconds / first, megabytes))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("agents", nargs="?", type=Path, help="McAlinn and West's bps_agents.csv")
    beside = ROOT.parent / "shared" / "reference" / "bps_agents.csv"
    path = parser.parse_args().agents or (beside if beside.exists() else None)
    print("Data:", path.name if path else "simulated")
    with tempfile.TemporaryDirectory() as scratch:
        compare(read_agents(path) if path else simulate(149, 4), Path(scratch))
        scaling()
        empty_cache = os.environ | {"NUMBA_CACHE_DIR": scratch}
        seconds = last_number(sys.executable, "-c", TIME_COMPILER, env=empty_cache)
    print(f"\nCompiling the sampler on the first run: {seconds:.1f} s")


if __name__ == "__main__":
    main()
