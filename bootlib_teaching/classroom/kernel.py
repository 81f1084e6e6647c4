"""A kernel for code that may fail, hang or exit. It is no sandbox.

Outputs are never collected, so a cell that prints for ever costs no memory here.
"""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from queue import Empty
from typing import Any, NamedTuple

import psutil  # type: ignore[import-untyped]
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

from bootlib_teaching.exercises.feedback import RECORD_VARIABLE
from bootlib_teaching.face import STATIC_VARIABLE

SECONDS_TO_START = 120
SECONDS_TO_STOP = 5


class Outcome(NamedTuple):
    """What went wrong in a cell, whether it must not run again, and whether the kernel lives."""

    problem: str = ""
    stopped: bool = False
    alive: bool = True


class Kernel:
    """This Python, whichever kernel a notebook names, with its checks recorded in a file."""

    def __init__(self, folder: Path, record: Path) -> None:
        private = record.parent
        environment = os.environ | {
            RECORD_VARIABLE: str(record),
            STATIC_VARIABLE: "0",
            "IPYTHONDIR": str(private / "ipython"),
        }
        self._manager = KernelManager(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            connection_file=str(private / "kernel.json"),
        )
        quiet = subprocess.DEVNULL
        self._manager.start_kernel(cwd=str(folder), env=environment, stdout=quiet, stderr=quiet)
        self._pid: int = self._manager.provisioner.pid  # type: ignore[union-attr]
        self._offspring: set[psutil.Process] = set()
        self._client = self._manager.client()
        self._client.start_channels(iopub=False, stdin=False, hb=False, control=False)

    def prepare(self) -> None:
        """Wait for the start, which does not count against the first cell's time."""
        if problem := self.run("__import__('bootlib')", SECONDS_TO_START).problem:
            raise OSError(f"Python would not start with bootlib ({problem}). Install bootlib.")

    def run(self, code: str, timeout: float) -> Outcome:
        self._client.execute(code, allow_stdin=False, stop_on_error=False)
        reply = self._reply(timeout)
        if reply is None and self._manager.is_alive():
            self._manager.interrupt_kernel()
            alive = self._reply(SECONDS_TO_STOP) is not None
            return Outcome(f"stopped after {timeout:g} s", stopped=True, alive=alive)
        # After exit(), the kernel replies first and dies a moment later.
        if reply is None or any(p.get("source") == "ask_exit" for p in reply.get("payload", [])):
            return Outcome("ended Python", stopped=True, alive=False)
        if reply.get("ename") == "StdinNotImplementedError":
            return Outcome("asked for typed input")
        if reply["status"] != "ok":
            return Outcome(f"{reply.get('ename')}: {reply.get('evalue')!s:.150}")
        return Outcome()

    def _reply(self, timeout: float) -> dict[str, Any] | None:
        deadline, reply = time.monotonic() + timeout, None
        while reply is None and time.monotonic() < deadline and self._manager.is_alive():
            with suppress(Empty):
                reply = self._client.get_shell_msg(timeout=0.2)["content"]
            # Once the kernel has died, nothing would tell us which processes it had started.
            with suppress(psutil.Error):
                self._offspring.update(psutil.Process(self._pid).children(recursive=True))
        return reply

    def close(self) -> None:
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self._pid, signal.SIGKILL)
        for process in self._offspring:
            with suppress(psutil.Error):
                process.kill()
        self._client.stop_channels()
        self._manager.shutdown_kernel(now=True)
