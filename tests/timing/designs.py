"""A library with every kind of register, and seeded netlists of its cells."""

import random

from bddsyn.cli.example_library import _input, _timing, example_library


def _setup(pin, clock, edge, time=0.1):
    tables = " ".join(f'{e}_constraint (scalar) {{ values ("{time}"); }}' for e in ("rise", "fall"))
    check = f'timing () {{ related_pin : "{clock}"; timing_type : setup_{edge}; {tables} }} '
    return _input(pin, 0.002, check)


def _output(pin, more, *arcs):
    lines = (line for source, kind, delay in arcs for line in _timing(source, kind, delay, 1))
    return "\n".join([f"pin ({pin}) {{ direction : output; {more}", *lines, "}"])


def library_text():
    clock, state = _input("CK", 0.002, "clock : true; "), 'function : "IQ";'
    rising, falling = "timing_type : rising_edge", "timing_type : falling_edge"
    through = "timing_sense : positive_unate"
    cells = {
        "DFFN": [
            'ff (IQ, IQN) { clocked_on : "!CK"; next_state : "D"; }',
            _setup("D", "CK", "falling"),
            _output("Q", state, ("CK", falling, 0.25)),
        ],
        "LATCH": [
            'latch (IQ, IQN) { enable : "CK"; data_in : "D"; }',
            _setup("D", "CK", "falling"),
            _output("Q", state, ("CK", rising, 0.2), ("D", through, 0.15)),
        ],
        "LATCHN": [
            'latch (IQ, IQN) { enable : "!CK"; data_in : "D"; }',
            _setup("D", "CK", "rising"),
            _output("Q", state, ("CK", falling, 0.2), ("D", through, 0.15)),
        ],
        "GATE": [
            'clock_gating_integrated_cell : "latch_posedge";',
            _setup("D", "CK", "rising", 0.9),
            _output("Q", "", ("CK", through, 0.3)),
        ],
        "RAM": [
            _input("OE", 0.01),
            _setup("D", "CK", "rising", 0.4),
            _output("Q", "", ("CK", rising, 0.9), ("OE", through, 0.5)),
        ],
    }
    more = [
        "\n".join([f"cell ({name}) {{ area : 20;", clock, *lines, "}"])
        for name, lines in cells.items()
    ]
    header = """pulling_resistance_unit : "1kohm"; default_max_transition : 0.9;
  wire_load (long) { capacitance : 0.002; resistance : 0.1; slope : 1; fanout_length (1, 1); }
  lu_table_template"""
    text = example_library().replace("lu_table_template", header)
    return text.rstrip().removesuffix("}") + "\n".join([*more, "}", ""])


def pipeline(seed, stages, width=3):
    """Return Verilog with random logic around each stage, which is a cell and its clock.

    The clock `gated` is `clk` behind a clock gate, and `inverted` is its inverse.
    """
    rng, lines = random.Random(seed), []

    def cell(kind, output, name=None, **pins):
        net = f"n{len(lines)}"
        wired = ", ".join(f".{pin}({to})" for pin, to in {**pins, output: net}.items())
        lines.append(f"wire {net}; {kind} {name or f'u{len(lines)}'} ({wired});")
        return net

    def logic(nets):
        for _ in range(rng.randint(2, 6)):
            kinds = rng.choices(["NAND2", "NOR2", "XOR2", "AND2"], k=width)
            nets = [cell(k, "Y", A=nets[i], B=nets[i - 1]) for i, k in enumerate(kinds)]
        return nets

    nets = [f"a[{i}]" for i in range(width)]
    for number, (kind, clock) in enumerate(stages):
        nets = logic(nets)
        if clock == "gated":
            clock = cell("GATE", "Q", CK="clk", D=nets[0])
        elif clock == "inverted":
            clock = cell("INV", "Y", A="clk")
        more = {"OE": nets[0]} if kind == "RAM" else {}
        nets = [
            cell(kind, "Q", f"r{number}_{i}", CK=clock, D=net, **more) for i, net in enumerate(nets)
        ]
    outputs = [f"assign y[{i}] = {net};" for i, net in enumerate(logic(nets))]
    ports = f"input clk, clk2; input [{width - 1}:0] a; output [{width - 1}:0] y;"
    return "\n".join(["module top (clk, clk2, a, y);", ports, *lines, *outputs, "endmodule\n"])
