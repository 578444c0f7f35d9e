"""Models, dense-matrix references and process helpers that the tests share."""

import functools
import itertools
import os
import re
import resource
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml
from hypothesis import strategies as st

from forked import run_module

ROOT = Path(__file__).parents[1]
ISING = ROOT / "examples" / "ising.yaml"
CONFIG = yaml.safe_load((ROOT / "config.yaml").read_text())
COMMAND = [sys.executable, "-m", "lanczos_pascal"]
LOGIN_NODE_BYTES = 3_000_000_000
TRIALS = tempfile.TemporaryDirectory(prefix="trials-")
PAULI = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}


def chain(hamiltonian, terms, period=1, **observable):
    """A model whose one observable is called "o"."""
    observables = {"o": {"terms": terms, **observable}}
    return {
        "lattice": "chain",
        "period": period,
        "hamiltonian": hamiltonian,
        "observables": observables,
    }


def paper_model(case):
    """The model of a case of the paper, with its observable called "o"."""
    entry = CONFIG["cases"][case]
    model = CONFIG["models"][entry["model"]]
    observable = model["observables"][entry["observable"]] | (
        {"q": entry["q"]} if "q" in entry else {}
    )
    return model | {"observables": {"o": observable}}


def term_sums(sites, most=4, factors=3):
    """Random Pauli sums on the given site labels, with couplings of moderate size."""
    strings = st.dictionaries(
        st.sampled_from(sites), st.sampled_from("XYZ"), min_size=1, max_size=factors
    )
    names = strings.map(lambda letters: " ".join(a + site for site, a in sorted(letters.items())))
    couplings = st.sampled_from([1.0, -1.0, 0.5, 0.37, -0.81, 1.3])
    return st.dictionaries(names, couplings, min_size=1, max_size=most)


def dense_operators(model, shape):
    """H and the observable "o" on a ring or torus, by Kronecker products."""
    extras, observable = list(model.extra_spins), model.observable("o")

    def matrix(terms, shifts, q=(0, 0)):
        total = 0
        for (dx, dy), (string, value) in itertools.product(shifts, terms.items()):
            letters = ["I"] * (shape[0] * shape[1] + len(extras))
            for s, letter in string:
                place = (s.y + dy) % shape[1] * shape[0] + (s.x + dx) % shape[0]
                letters[shape[0] * shape[1] + extras.index(s.name) if s.name else place] = letter
            product = functools.reduce(np.kron, [PAULI[letter] for letter in letters])
            total = total + value * np.cos(q[0] * dx + q[1] * dy) * product
        return total

    cells = list(
        itertools.product(*(range(0, n, p) for n, p in zip(shape, model.period, strict=True)))
    )
    hamiltonian = matrix(model.hamiltonian, cells) + matrix(model.impurity, [(0, 0)])
    return hamiltonian, matrix(
        observable.terms, [(0, 0)] if observable.local else cells, observable.q
    )


def dense_coefficients(hamiltonian, operator, count):
    """Lanczos by dense commutators, with full reorthogonalisation."""
    basis, b = [operator / np.linalg.norm(operator)], []
    while len(b) < count:
        new = hamiltonian @ basis[-1] - basis[-1] @ hamiltonian
        for old in basis * 2:
            new = new - np.vdot(old, new) * old
        if np.linalg.norm(new) < 1e-7:
            break
        b.append(np.linalg.norm(new))
        basis.append(new / b[-1])
    return b


def dense_curve(hamiltonian, operator, times):
    """φ_0 and φ_1 from all eigenstates."""
    energies, states = np.linalg.eigh(hamiltonian)
    weights = abs(states.conj().T @ operator @ states) ** 2
    weights, gaps = weights / weights.sum(), energies[:, None] - energies
    b1 = max(np.sqrt((weights * gaps**2).sum()), 1e-6)
    return np.array(
        [
            [(weights * np.cos(gaps * t)).sum(), (weights * gaps * np.sin(gaps * t)).sum() / b1]
            for t in times
        ]
    ).T


def run(*arguments, **options):
    """The command line, as a real process."""
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def login_node():
    """Leave this process one core and little memory."""
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    resource.setrlimit(resource.RLIMIT_AS, (LOGIN_NODE_BYTES, resource.RLIM_INFINITY))


def share_cost_trials(folder):
    """The trials behind the estimates take seconds, and depend on the model alone."""
    own = Path(folder, ".snakemake/growth")
    if not own.exists():
        own.parent.mkdir(exist_ok=True)
        own.symlink_to(TRIALS.name)


def snakemake(folder, *arguments, config=(), preset="smoke", root=ROOT, cores=2, limits=None):
    """The workflow, run in a folder. All its output is in `stdout`."""
    share_cost_trials(folder)
    words = [*map(str, arguments), "--snakefile", root / "Snakefile"]
    if cores and "--report" not in arguments:  # as the manual has it
        words += ["--cores", str(cores)]
    words += ["--config", f"preset={preset}", *config]
    if limits is None:
        return run_module("snakemake", words, folder)
    return subprocess.run(
        [sys.executable, "-m", "snakemake", *words],
        cwd=folder,
        preexec_fn=limits,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )


def planned(folder, *arguments, **options):
    """The outputs of the jobs that a dry run lists, apart from the figures and with them."""
    result = snakemake(folder, "--dry-run", *arguments, **options)
    assert result.returncode == 0, result.stdout
    outputs = set(re.findall(r"Job \d+: \w+: (\w+)/smoke/(\S+)\.(?:parquet|pdf)", result.stdout))
    return [{name for top, name in outputs if top == kind} for kind in ("results", "figures")]


def hear_ctrl_c():
    """A test run in the background ignores SIGINT, and its children would inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def stop_at_checkpoint(arguments, folder, stop, ready=lambda manifest: True):
    """Start a command, and signal it once it has written a checkpoint. Returns its messages."""
    command = [*COMMAND, *map(str, arguments)]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=hear_ctrl_c)
    while process.poll() is None and not any(map(ready, folder.rglob("manifest.json"))):
        time.sleep(0.01)
    process.send_signal(stop)
    messages = process.communicate()[1]
    assert process.returncode != 0, "the run ended before it could be stopped"
    return messages


def dense_sum(terms, spins):
    """The matrix of Σ coupling · string, for (coupling, {spin: letter}) pairs."""
    return sum(
        coupling * functools.reduce(np.kron, [PAULI[letters.get(k, "I")] for k in range(spins)])
        for coupling, letters in terms
    )


def dense_signal(hamiltonian, operator, probe, times):
    """Re tr(probe† O(t)), from all eigenstates."""
    energies, states = np.linalg.eigh(hamiltonian)
    operator, probe = (states.conj().T @ matrix @ states for matrix in (operator, probe))
    gaps = energies[:, None] - energies
    return np.array([(probe.conj() * operator * np.exp(1j * gaps * t)).sum().real for t in times])


def dense_cross_correlation(hamiltonian, operator, other, times):
    """Re (B|O(t)) / √((B|B)(O|O))."""
    norms = np.linalg.norm(operator) * np.linalg.norm(other)
    return dense_signal(hamiltonian, operator, other, times) / norms


def dense_product_state(vectors):
    """The density matrix of spins with these Bloch vectors."""
    spins = [
        (PAULI["I"] + sum(c * PAULI[a] for c, a in zip(v, "XYZ", strict=True))) / 2 for v in vectors
    ]
    return functools.reduce(np.kron, spins)
