"""Netlists as C and Python, compiled and run on every input."""

import random
import runpy
import shutil
import subprocess

import numpy as np
import pytest
from dd import autoref

import bddsyn

GATES = "and2,or2,xor2,andnot,not"
needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
MAIN = """#include <stdio.h>
#include "f.c"
int main(void) {
    for (int x = 0; x < 16; x++) {
        BDDSYN_WORD words[4];
        int y = 0;
        for (int i = 0; i < 4; i++) words[i] = (BDDSYN_WORD)(x >> (3 - i) & 1) << TOP;
        NAME(words, words);
        for (int i = 0; i < 4; i++) y = 2 * y + (int)(words[i] >> TOP);
        printf("%d\\n", y);
    }
}
"""


def sbox(seed):
    """Seed 0 has constant outputs, and inputs that nothing reads."""
    return random.Random(seed).sample(range(16), 16) if seed else [8 + x % 2 for x in range(16)]


def sliced(values):
    return [sum((x >> bit & 1) << k for k, x in enumerate(values)) for bit in (3, 2, 1, 0)]


def only_function(path):
    [function] = [value for name, value in runpy.run_path(path).items() if "bitsliced" in name]
    return function


@pytest.mark.parametrize("target", [GATES, "lut3", "xaig", "act1", "library"])
@pytest.mark.parametrize("seed", [0, 1])
def test_the_code_computes_the_sbox(target, seed, library, tmp_path):
    table, target = sbox(seed), library if target == "library" else target
    netlist = bddsyn.map_cells(bddsyn.Function.from_sbox(table), target, steps=200)
    netlist.write(tmp_path / "f.py")
    function, words = only_function(tmp_path / "f.py"), sliced(range(16))
    assert function(words, width=16) == sliced(table)
    assert np.array(function(np.array(words, np.uint16)[:, None])).ravel().tolist() == sliced(table)
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    netlist.write(tmp_path / "f.c")
    (tmp_path / "main.c").write_text(MAIN.replace("NAME", function.__name__))
    for word in ["-DTOP=63"], ["-DTOP=7", "-DBDDSYN_WORD=unsigned char"]:
        command = ["cc", "-std=c99", "-Wall", "-Wextra", "-Werror", *word, "main.c"]
        subprocess.run(command, cwd=tmp_path, check=True)
        printed = subprocess.run([tmp_path / "a.out"], capture_output=True, check=True).stdout
        assert list(map(int, printed.split())) == table


def test_each_gate_is_one_operation(cli, tmp_path):
    flags = "--target", GATES, "--max-depth", "any", "--steps", 2000, "-o", "f.c", "--json"
    outcome = cli("map", "--sbox", "c,5,6,b,9,0,a,d,3,e,f,8,4,7,1,2", *flags)
    lines = [x for x in (tmp_path / "f.c").read_text().splitlines() if "const word n" in x]
    assert len(lines) == outcome.json["cells"]
    for line in lines:
        one = line.replace("& ~", "& ").replace("= ~", "= " if "&" in line else "= ~")
        assert sum(map(one.count, "&|^~")) == 1, line


@needs_cc
def test_names_stay_in_their_comments(tmp_path):
    names = ["a\\", "b*/ \nint", "c??/", "é"]
    bdd = autoref.BDD()
    bdd.declare(*names)
    parity = bdd.apply("xor", *map(bdd.var, names[2:]))
    function = bddsyn.Function({"y": parity}, names, name="9 lives\n")
    function.write(tmp_path / "f.py")
    function.write(tmp_path / "f.c")
    assert only_function(tmp_path / "f.py")([0, 0, 0b1100, 0b1010], 4) == [0b0110]
    subprocess.run(["cc", "-std=c99", "-c", "f.c"], cwd=tmp_path, check=True)


def test_registers_are_refused_before_the_search(cli, tmp_path):
    (tmp_path / "t.blif").write_text(".model t\n.inputs d\n.outputs q\n.latch d q 0\n.end\n")
    outcome = cli("map", "t.blif", "--seconds", 1000, "-o", "t.c")
    assert outcome.code == 2 and "registers" in outcome.err and not (tmp_path / "t.c").exists()
