"""The time of `probabilities` beside that of `measures`, both on BDDs that are already built."""

import time

from common import circuits, parser, print_header, print_row

import bddsyn

WITHOUT_A_BDD = {"c6288"}


def timed(call, function) -> tuple[dict, float]:
    began = time.perf_counter()
    return call(function), time.perf_counter() - began


def main() -> None:
    print_header(["circuit", "building the BDDs, s", "probabilities, ms", "measures, s"])
    for path in circuits(parser(__doc__).parse_args(), "iscas85"):
        if path.stem not in WITHOUT_A_BDD:
            function = bddsyn.read(path)
            _, building = timed(bddsyn.Function.minterms, function)
            found, walking = timed(bddsyn.probabilities, function)
            measures, measuring = timed(bddsyn.measures, function)
            assert found == {name: figures.probability for name, figures in measures.items()}
            print_row([path.stem, building, 1000 * walking, measuring])


if __name__ == "__main__":
    main()
