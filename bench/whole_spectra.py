"""Whole arithmetic and adding spectra of all outputs, from the shell, with nothing compiled yet."""

import os
import tempfile

from common import circuits, parser, print_header, print_row, run_bddsyn


def main():
    options = parser(__doc__).parse_args()
    options.only = options.only or ["b12", "misex3"]
    print_header(["circuit", "kind", "coefficients", "seconds", "MB"])
    for path in circuits(options, "mcnc", "mcnc-large"):
        for kind in ("arithmetic", "adding"):
            with tempfile.TemporaryDirectory() as empty:
                os.environ["BDDSYN_CACHE"] = empty
                found = run_bddsyn("spectrum", path, "--kind", kind)
            count = sum(len(output["values"]) for output in found["outputs"])
            print_row([path.stem, kind, count, found["wall"], round(found["megabytes"])])


if __name__ == "__main__":
    main()
