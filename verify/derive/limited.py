"""A generator run in a process of its own, so that a time limit holds even inside native code."""

from __future__ import annotations

import faulthandler
import multiprocessing
import os
import pkgutil
import signal
import time
from collections.abc import Iterator
from multiprocessing.connection import Connection

from verify import defaults
from verify.results import InternalError
from verify.runner.worker import die_with_parent, set_limits


class Stopped(Exception):
    """The work ended early. The message says why."""


def limited(function: str, arguments: tuple[object, ...], seconds: float) -> Iterator[str]:
    """The items that `function`, named as `module:name`, yields. Raises `Stopped` if it does not finish."""
    context = multiprocessing.get_context("spawn")
    incoming, outgoing = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(function, arguments, seconds, outgoing), daemon=True)
    deadline = time.monotonic() + seconds
    process.start()
    outgoing.close()
    try:
        while incoming.poll(max(deadline - time.monotonic(), 0)):
            tag, body = incoming.recv()
            if tag == "done":
                return
            if tag != "item":
                raise {"stopped": Stopped, "contradiction": InternalError}[tag](body)
            yield body
        raise Stopped(f"the time limit of {seconds:g} s ran out")
    except EOFError:
        raise Stopped("the worker process ended, perhaps for want of memory") from None
    finally:
        process.kill()
        process.join()
        incoming.close()


def _serve(function: str, arguments: tuple[object, ...], seconds: float, outgoing: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    if not die_with_parent():
        faulthandler.dump_traceback_later(seconds + 5, exit=True, file=2)
    set_limits(defaults.MEMORY // 2)
    try:
        for item in pkgutil.resolve_name(function)(*arguments):
            outgoing.send(("item", item))
        outgoing.send(("done", ""))
    except InternalError as error:
        outgoing.send(("contradiction", str(error)))
    except Exception as error:
        cause = str(error) if type(error) is ValueError else f"{type(error).__name__}: {error}"
        outgoing.send(("stopped", " ".join(cause.split())[:300]))
