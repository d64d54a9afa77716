"""The figures of AES's S-box and of two 12-bit ones, from the shell, against their known values."""

import argparse
import random
import sys
import tempfile
from pathlib import Path

from common import print_header, print_row, run_bddsyn


def inverses(bits, modulus):
    """Return inversion in the field of a primitive polynomial, with 0 for 0."""
    powers = [1]
    for _ in range(2**bits - 2):
        doubled = powers[-1] << 1
        powers.append(min(doubled, doubled ^ modulus))
    table = {power: powers[-exponent] for exponent, power in enumerate(powers)}
    return [table.get(x, 0) for x in range(2**bits)]


def aes():
    """Inversion modulo x^8 + x^4 + x^3 + x + 1, whose generator is x + 1, and an affine map."""
    powers = [1]
    for _ in range(254):
        tripled = powers[-1] ^ powers[-1] << 1
        powers.append(min(tripled, tripled ^ 0x11B))
    inverse = {power: powers[-exponent] for exponent, power in enumerate(powers)}
    spread = [
        b ^ b << 1 ^ b << 2 ^ b << 3 ^ b << 4 for b in (inverse.get(x, 0) for x in range(256))
    ]
    return [(word ^ word >> 8) & 0xFF ^ 0x63 for word in spread]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    figures = ["nonlinearity", "differential_uniformity", "degree"]
    sboxes = {
        "AES": (aes(), [112, 4, 7]),
        "inversion in GF(2^12)": (inverses(12, 0x1053), [2**11 - 2**6, 4, 11]),
        "random, 12 bits": (random.Random(0).sample(range(4096), 4096), None),
    }
    print_header(["S-box", *figures, "least algebraic immunity", "seconds"])
    for name, (entries, known) in sboxes.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "sbox.txt")
            path.write_text(",".join(f"{entry:x}" for entry in entries))
            found = run_bddsyn("measures", "--sbox", path, "--vectorial")
        values = [found["vectorial"][figure] for figure in figures]
        if known and values != known:
            sys.exit(f"{name}: {values} is not {known}")
        immunity = min(output["algebraic_immunity"] for output in found["outputs"])
        print_row([name, *values, immunity, found["wall"]])


if __name__ == "__main__":
    main()
