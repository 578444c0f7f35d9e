"""What a user sees while a command works, and when it is told to stop."""

import io
import logging
import signal
import subprocess
import sys
import threading

import pytest

import lanczos_pascal as lp
from lanczos_pascal.runtime import watch
from lanczos_pascal.runtime.messages import reporting
from support import chain, hear_ctrl_c

STUCK = """
import hashlib, sys
from lanczos_pascal.api.arguments.budget import working_folder
from lanczos_pascal.runtime.messages import reporting
from lanczos_pascal.runtime.watch import watched
with reporting(sys.stderr), watched(sys.stderr), working_folder(None, None) as folder:
    print(folder.parent, flush=True)
    hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)  # one call that would take many minutes
"""


def test_a_silent_command_says_that_it_is_working(monkeypatch):
    spoke = threading.Event()

    class Stream(io.StringIO):
        def flush(self):
            spoke.set()

    monkeypatch.setattr(watch, "SILENT_SECONDS", 0.01)
    with reporting(stream := Stream()), watch.watched(stream):
        assert spoke.wait(60)
    assert stream.getvalue().startswith("still working")


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_call_that_python_cannot_interrupt(stop, tmp_path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    process = subprocess.Popen([sys.executable, "-c", STUCK], preexec_fn=hear_ctrl_c, **pipes)
    temporary = tmp_path / process.stdout.readline().strip()
    assert "still working" in process.stderr.readline() and temporary.exists()
    process.send_signal(stop)
    assert "interrupted" in process.communicate(timeout=60)[1]
    assert process.returncode == 130 and not temporary.exists()


def test_no_warning_is_given_twice(caplog):
    with reporting(stream := io.StringIO()):
        for text in ("a", "b", "a"):
            logging.getLogger("lanczos_pascal.model").warning(text)
    assert stream.getvalue() == "warning: a\nwarning: b\n"

    model = chain({"Z0": 1}, {"X0": 1}) | {"parameters": {"idle": 1}}
    model["observables"]["p"] = {"terms": {"Y0": 1}}
    lp.dqt(model, ["o", "p"], 4, 1, 1, backend="exact")
    assert caplog.text.count("nothing uses the parameter") == 1
