"""Check the catalogue against the services: what each economy gets, and whether it nowcasts.

    python perf/catalogue.py [CODE ...]

This is the one script that needs a network. All the economies share about 20 requests to the OECD.
Then it asks for the vintages of the first, and for one series each from Eurostat, the ECB and the
IMF. It exits with 1 if anything failed.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from mfs_cli.inputs.fetching.catalogue.economies import economies, find_economy

PROBES = {
    "eurostat": ("sts_inpr_m", "M.PRD.B-D.SCA.I21.FR"),
    "ecb": ("RTD", "Q.S0.S.G_GDPM_TO_C.E"),
    "imf": ("QNEA", "DEU.B1GQ.Q.SA.XDC.Q"),
}


def mfs(folder: str, *words: str) -> bool:
    print(f"\n$ mfs {' '.join(words)}", flush=True)
    return subprocess.run([sys.executable, "-m", "mfs_cli", *words], cwd=folder).returncode == 0


def main(codes: list[str]) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        passed = [mfs(folder, "init", *(f"--economy={code}" for code in codes))]
        configs = sorted(path.name for path in Path(folder).glob("*.yaml"))
        passed.append(mfs(folder, "nowcast", *configs))
        passed.append(mfs(folder, "fetch", f"{find_economy(codes[0]).slug}.yaml", "--vintages"))
        for provider, (flow, key) in PROBES.items():
            target = {"sdmx": {"provider": provider, "flow": flow, "key": key}}
            Path(folder, f"{provider}.yaml").write_text(json.dumps({"target": target}))
        passed.append(mfs(folder, "fetch", *(f"{each}.yaml" for each in PROBES), "--vintages"))
    print(f"\n{len(configs)} of {len(codes)} economies have a config.")
    return all(passed)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:] or ["FRA", *(e.code for e in economies() if e.code != "FRA")]))
