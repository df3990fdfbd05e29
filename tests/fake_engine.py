"""An engine that misbehaves to order, for the tests of the runner. The claim `crash > 0` makes it crash."""

import os
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path

from verify.language.tree import symbols
from verify.results import InternalError, Part, Repair, Result, Step, Value

REFUTED = Result(
    "refuted",
    method="normal form",
    witness={"x": "1/2"},
    values=(Value("left", "1/2", "0.5"),),
    correction="-x",
    parts=(Part("entry (1, 2)", "refuted", witness={"x": "1/2"}, values=(Value("σ", None, "1.0"),)),),
    steps=(Step("signs", (("a", "b"), ("+", "-"))),),
    measured={"period": 6.25, "multiplier": float("inf")},
)
REPAIR = Repair("the sign", "printed", "-x")


def judge(assertion, samples, seconds):
    [order] = symbols(assertion.printed)
    if log := os.environ.get("FAKE_ENGINE_LOG"):
        with Path(log).open("a") as lines:
            lines.write(f"{os.getpid()} {order} {samples}\n")
    if order.startswith("wrong"):
        return REFUTED
    return misbehave(order, seconds) or Result("proved", method=f"{order} {os.getpid()}", samples=samples)


def examine(assertion, result, seconds):
    [order] = symbols(assertion.printed)
    misbehave(order.removeprefix("wrong"), seconds)
    return replace(result, extent="generic", repair=REPAIR)


def misbehave(order, seconds):
    match order:
        case "hang":
            sum(range(10**15))  # native code that never lets go of the GIL
        case "crash":
            os.kill(os.getpid(), signal.SIGSEGV)
        case "exit":
            os._exit(7)
        case "quit":
            sys.exit(1)
        case "bug":
            raise KeyError("oops")
        case "contradict":
            raise InternalError("a sample falsifies the proof")
        case "hog":
            held = b"x" * (300 << 20)
            time.sleep(len(held))
        case "burst":
            raise MemoryError
        case "noisy":
            print('["done",{"verdict":"refuted"}]', flush=True)
            os.write(1, b"noise")
            os.write(2, b"noise" + sys.stdin.buffer.read())
        case "stuck":
            return Result("undecided", reason="no method applies")
        case "slow":
            time.sleep(seconds)
            return Result("undecided", reason="nothing worked")
        case "hurried":
            return Result("undecided", reason="The time limit ran out.")
        case "setting":
            import colorsys

            found = (hash("seed"), os.environ["OPENBLAS_NUM_THREADS"], depth(5000), colorsys.ONE_THIRD)
            return Result("proved", method=repr(found))
    return None


def depth(n):
    return n and 1 + depth(n - 1)
