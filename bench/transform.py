"""A transform of 2^24 values, against pyfwht and against copying the array."""

import argparse
import time

import numpy as np
import pyfwht
from common import print_header, print_row

from bddsyn.limits import cores
from bddsyn.spectral.butterfly import butterflies, compiled_transform

REPEATS = 15


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    narrow = np.random.default_rng(0).choice(np.array([-1, 1], np.int8), 1 << 24)
    signs, bits = narrow.astype(np.int32), (narrow < 0).astype(np.int8)
    work, spare, work8 = signs.copy(), signs.copy(), bits.copy()
    threads = cores()
    rows = {
        "copy into an existing `int32` array": lambda: np.copyto(spare, work),
        "pyfwht, `int32`": lambda: pyfwht.transform(work, pyfwht.Backend.CPU),
        "Walsh, `int32`": lambda: compiled_transform(work, work, "walsh", 1),
        f"Walsh, `int32`, {threads} threads": lambda: compiled_transform(
            work, work, "walsh", threads
        ),
        "Walsh, `int8` into `int32`": lambda: compiled_transform(narrow, work, "walsh", 1),
        "Reed–Muller, `int8`": lambda: compiled_transform(work8, work8, "rm", 1),
    }
    assert np.array_equal(butterflies(narrow, "walsh"), pyfwht.compute(signs))
    best = dict.fromkeys(rows, float("inf"))
    for _ in range(REPEATS):
        for name, run in rows.items():
            work[:], work8[:] = signs, bits
            began = time.perf_counter()
            run()
            best[name] = min(best[name], time.perf_counter() - began)
    copy, peer, *_ = best.values()
    print_header(["2^24 values", "ms", "copies", "speed against pyfwht"])
    for name, seconds in best.items():
        print_row([name, 1000 * seconds, seconds / copy, peer / seconds])


if __name__ == "__main__":
    main()
