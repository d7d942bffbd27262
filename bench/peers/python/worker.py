"""Runs the peers for the Go command, which protocol.go describes.

A peer is a module with VERSION and forms(model, action, inputs). That returns
the ways in which the peer can do the task, each a call to time and a function
from its result to an array. The quickest is kept.
"""

import base64
import importlib
import itertools
import json
import os
import sys
import time
import timeit

# Intel's OpenMP would spin for 200 ms after every sample. 3 ms still spans the gap between calls.
os.environ.setdefault("KMP_BLOCKTIME", "3")
os.environ.setdefault("JAX_PLATFORMS", "cpu")

import numpy as np


def decode(array, dtype):
    return np.frombuffer(base64.b64decode(array["values"]), "<f8").reshape(array["shape"]).astype(dtype)


def encode(values):
    return base64.b64encode(np.asarray(values, "<f8").tobytes()).decode()


def seconds(call, calls):
    return timeit.Timer(call).timeit(calls)


def quickest(forms):
    if len(forms) == 1:
        return forms[0]
    best = []
    for call, _ in forms:
        call()  # compiles
        best.append(seconds(call, 1))
    calls = max(1, int(0.003 / min(best)))
    for _ in range(5):
        for i, (call, _) in enumerate(forms):
            if best[i] * calls < 0.1:
                best[i] = min(best[i], seconds(call, calls) / calls)
    return forms[np.argmin(best)]


def value_of(form, dtype):
    call, to_array = form
    value = np.asarray(to_array(call()))
    if value.dtype != dtype:
        raise TypeError(f"the value is {value.dtype}")
    return value


def fall_quiet():
    """Waits, for a second at most, until this process's thread pools stop spinning."""
    for _ in range(200):
        used = time.process_time()
        time.sleep(0.005)
        if time.process_time() - used < 0.001:
            return


def answer(request, loaded):
    name = request["contestant"]
    if "calls" in request:
        return {"seconds": seconds(loaded[name], request["calls"])}
    peer = importlib.import_module("with_" + name.lower())
    if "task" not in request:
        return {}
    task = request["task"]
    if task["action"] == "read":
        arrays = importlib.import_module("programs").read(task["path"])
        return {"arrays": {key: {"shape": [len(a)], "values": encode(a)} for key, a in arrays.items()}}
    dtype = np.float32 if task["float32"] else np.float64
    inputs = {key: decode(array, dtype) for key, array in task["inputs"].items()}
    forms = peer.forms(task["model"], task["action"], inputs)
    if request.get("lean"):
        loaded[name], _ = next(iter(forms))
        return {}
    forms = list(forms)
    form = quickest(forms)
    start = time.perf_counter()
    loaded[name], value = form[0], value_of(form, dtype)
    first = time.perf_counter() - start if len(forms) == 1 else 0
    if task["value_in_float64"]:
        inputs = {key: array.astype(np.float64) for key, array in inputs.items()}
        again = peer.forms(task["model"], task["action"], inputs)
        value = value_of(next(itertools.islice(again, forms.index(form), None)), np.float64)
    return {"value": encode(value), "seconds": first, "version": peer.VERSION}


def main():
    # Whatever a library prints must stay out of the replies.
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    loaded = {}
    for line in sys.stdin:
        try:
            reply = answer(json.loads(line), loaded)
        except Exception as error:
            reply = {"error": f"{type(error).__name__}: {error}"}
        fall_quiet()
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    main()
