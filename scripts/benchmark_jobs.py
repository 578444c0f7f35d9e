"""Each kind of heavy job, in this code and in the first release, on the same machine."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import pandas as pd

import lanczos_pascal
from lanczos_pascal import UserError, save
from lanczos_pascal.pipeline.job import logged
from lanczos_pascal.tables.stored import described

RELEASE = "1604e1f"
JOBS: dict[str, tuple[str, int, dict[str, object]]] = {
    "half the space": ("slow_mode", 159, {"size": 26, "t_max": 8, "backend": "half", "q": "pi/13"}),
    "whole space": ("fast_mode", 127, {"size": 20, "t_max": 8, "backend": "full", "samples": 16}),
    "QuSpin sector": ("energy_current", 123, {"size": 24, "t_max": 14, "backend": "quspin"}),
    "exact sector": (
        "fast_mode",
        69,
        {"size": 17, "t_max": 8, "backend": "exact", "q": "16*pi/17"},
    ),
    "coefficients": ("energy_current", 45, {"n": 41}),
}
"""The case, the processor minutes that such jobs took in the release's paper preset, the size."""
TIMED = """
import json, sys, tempfile, time
from pathlib import Path
import lanczos_pascal as lp
from lanczos_pascal.typicality.run import Resources, sector_curve

model, name, job = json.loads(sys.argv[1])
def run(model, n=None, size=None, t_max=1, backend="", samples=1):
    if n:
        return lp.coefficients(model, name, n, threads=1)
    if backend in ("full", "half"):
        return lp.dqt(model, name, size, t_max, 0.02, backend=backend, samples=samples, threads=1)
    api = sys.modules[lp.dqt.__module__]  # its name differs between the releases
    request = api.checked_request(model, size, t_max, 0.02, backend, samples, 0)
    with tempfile.TemporaryDirectory() as folder:
        observable, index = request.system.model.observable(name), 2 * (backend == "exact")
        sector_curve(request, observable, index, Resources(1), Path(folder, "run"))

# A small run, with a wave that fits a ring of 12, compiles the kernels.
small = model | {"observables": {name: model["observables"][name] | {"q": "pi"}}}
run(small, **job | ({"n": 20} if "n" in job else {"size": 12, "t_max": 1}))
started = time.process_time()
run(model, **job)
print(time.process_time() - started)
"""


def processor_seconds(library: Path, arguments: object) -> float:
    """One job on one thread, in a process that imports the given library."""
    command = [sys.executable, "-c", TIMED, json.dumps(arguments)]
    environment = os.environ | {"PYTHONPATH": str(library), "OMP_NUM_THREADS": "1"}
    return float(
        subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout
    )


def unpack_release(checkout: Path, folder: str) -> Path:
    """The library as it was released."""
    command = ["git", "-C", str(checkout), "archive", RELEASE, "workflow"]
    archive = subprocess.run(command, capture_output=True, check=False)
    if archive.returncode:
        raise UserError(f"this benchmark needs commit {RELEASE}. Run it in a full git clone.")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return Path(folder, "workflow")


with logged() as snakemake, tempfile.TemporaryDirectory() as folder:
    ours, rows = Path(lanczos_pascal.__file__).parents[1], []
    libraries = unpack_release(ours.parent, folder), ours
    for kind, (case, minutes, size) in JOBS.items():
        model, name = (snakemake.params.cases[case][key] for key in ("model", "observable"))
        job = dict(size)
        observable = model["observables"][name] | ({"q": job.pop("q")} if "q" in job else {})
        arguments = model | {"observables": {name: observable}}, name, job
        before, after = (processor_seconds(library, arguments) for library in libraries)
        rows.append((kind, minutes, before, after, before / after))
    table = pd.DataFrame(rows, columns=["job", "weight", "released (s)", "now (s)", "speed-up"])
    together = table.weight.sum() / (table.weight / table["speed-up"]).sum()
    table.loc[len(table)] = ["weighted; target 2", *table.iloc[:, 1:4].sum(), together]
    save(described(table, "benchmark", settings={"release": RELEASE}), snakemake.output[0])
