"""The program that a worker runs: answer jobs from standard input until it closes."""

import gc
import os
import pickle
import signal
import sys
import threading
import time
import traceback

import psutil

from bridge.errors import EvospiceError
from bridge.spice.session import ruined


def _die_with(owner: int) -> None:
    """A worker that is stuck inside ngspice never sees its input close.

    The run names itself, since on Windows a worker's own parent is a launcher.
    """
    try:
        parent = psutil.Process(owner)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    finally:
        os._exit(1)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    threading.Thread(target=_die_with, args=(int(sys.argv[1]),), daemon=True).start()
    # ngspice may print, which must not reach the pipe that carries the answers.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1, 2):
        os.dup2(nowhere, stream)
    context, first = None, True
    while requests.peek(1):
        function, job = pickle.load(requests)
        if function is None:  # The job is the context of those that follow.
            context = job
            continue
        answer, failure = None, None
        try:
            answer = function(context, job)
        except Exception as error:
            if not isinstance(error, EvospiceError):
                error.add_note(traceback.format_exc())
            failure = error
        pickle.dump((answer, failure, ruined(), os.getpid()), answers)
        answers.flush()
        if first:  # spare the collector the libraries that the job loaded
            gc.freeze()
            first = False


if __name__ == "__main__":
    main()
