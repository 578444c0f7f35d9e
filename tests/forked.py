"""Python modules as processes of their own, forked from a server that has done the slow imports.

That saves about 3 s for each. The server never imports the library, so each process finds it anew.
"""

import atexit
import gc
import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

SLOW_IMPORTS = [
    *("numba", "pandas", "pyarrow.parquet", "snakemake.cli", "snakemake.api"),
    *("scipy.interpolate", "scipy.ndimage", "scipy.optimize", "scipy.sparse.csgraph"),
]
SERVER = multiprocessing.get_context("forkserver")
SERVER.set_forkserver_preload(SLOW_IMPORTS)


def run_module(module, arguments, folder):
    """As `python -m module arguments` in that folder. All its output is in `stdout`."""
    words = [module, *map(str, arguments)]
    with tempfile.NamedTemporaryFile("r") as output:
        process = SERVER.Process(
            target=_become, args=(words, folder, dict(os.environ), output.name)
        )
        process.start()
        process.join()
        return subprocess.CompletedProcess(words, process.exitcode, output.read())


def _become(words, folder, environment, output):
    gc.freeze()  # a collection would copy all of the server's pages
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    with Path(output).open("a") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    sys.argv = words
    try:
        runpy.run_module(words[0], run_name="__main__", alter_sys=True)
    finally:
        atexit._run_exitfuncs()  # multiprocessing would skip them
