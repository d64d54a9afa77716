"""A library with clock gates, and the simulation of its netlists in Icarus."""

from bddsyn.cli.example_library import _input, _timing
from tests.formats.support import tool, yosys
from tests.timing.designs import _setup, library_text

GATE_DELAY, GATE_SETUP = 0.3, 0.15


def gate_cell(name, edge="posedge", behaviour=None, output="CK & IQ", more=""):
    """Return a gate with the pins CK, E, TE and G."""
    behaviour = behaviour or 'latch (IQ, IQN) { enable : "!CK"; data_in : "E | TE"; }'
    enable = _setup("E", "CK", "rising" if edge == "posedge" else "falling", GATE_SETUP)
    lines = [
        f"cell ({name}) {{ area : 12; {more} {behaviour}",
        f"clock_gating_integrated_cell : latch_{edge}_precontrol;",
        _input("CK", 0.002, "clock : true; clock_gate_clock_pin : true; "),
        enable.replace("direction", "clock_gate_enable_pin : true; direction"),
        _input("TE", 0.002, "clock_gate_test_pin : true; "),
        f'pin (G) {{ direction : output; clock_gate_out_pin : true; state_function : "{output}";',
        "max_capacitance : 0.05;",
        *_timing("CK", "timing_sense : positive_unate", GATE_DELAY, 1),
    ]
    return "\n".join([*lines, "} }"])


RISING = gate_cell("ICG")
FALLING = gate_cell(
    "ICGN",
    "negedge",
    'statetable ("CK E TE", "IQ") { table : "H L L : - : L, H H - : - : H, H - H : - : H, '
    'L - - : - : N"; }',
    "CK | !IQ",
)


def write_library(path, *gates):
    path.write_text(library_text().rstrip().removesuffix("}") + "\n".join([*gates, "}", ""]))
    return path


# As in a vendor's models, a clock that is x makes a flip-flop x, unless it would load what it has.
_FLOP = """module {0}(input CK, D{1}, output reg Q);
  always @({2} CK{3}) {4} Q <= CK === 1'bx && D !== Q ? 1'bx : D;
endmodule
"""
_MODELS = "".join(
    [
        _FLOP.format("DFF", "", "posedge", "", ""),
        _FLOP.format("DFFN", "", "negedge", "", ""),
        _FLOP.format("DFFR", ", RN", "posedge", ", negedge RN", "if (!RN) Q <= 0; else"),
        _FLOP.format("DFFS", ", SN", "posedge", ", negedge SN", "if (!SN) Q <= 1; else"),
        "module LATCH(input CK, D, output reg Q); always @* if (CK) Q <= D; endmodule\n",
        "module LATCHN(input CK, D, output reg Q); always @* if (!CK) Q <= D; endmodule\n",
        "module ICG(input CK, E, TE, output G); reg on; always @* if (!CK) on = E | TE;\n",
        "  assign G = CK & on; endmodule\n",
        "module ICGN(input CK, E, TE, output G); reg on; always @* if (CK) on = E | TE;\n",
        "  assign G = CK | !on; endmodule\n",
    ]
)
_BENCH = """module bench;
  reg clk = 0, other = 0, rst; reg [7:0] c, a; integer i; wire [{top}:0] y;
  top it(.clk(clk), .other(other), .rst(rst), .c(c), .a(a), .y(y));
  initial for (i = 0; i < 300; i = i + 1) begin
    #1 rst = i < 2 || $random % 32 == 0; {{c, a}} = $random;
    #1 clk = 1; #1 {{c, a}} = $random; #1 other = 1; #1 clk = 0; #1 other = 0;
    #1 if (i >= 1) $display("%b", y);
  end
endmodule
"""
PORTS = "input clk, other, rst, input [7:0] c, a"


def simulated(folder, name, width, library):
    """Return `y` in each cycle from the reset on. The inputs change twice in each."""
    own = " ".join(line.split("(")[0].split()[1] for line in _MODELS.split("endmodule")[:-1])
    script = (
        f"read_liberty -ignore_miss_func {library}; delete {own}; write_verilog -noattr logic.v"
    )
    yosys(folder, script)
    (folder / "bench.v").write_text(_BENCH.format(top=width - 1) + _MODELS)
    tool(folder, "iverilog", "-s", "bench", "-o", "bench", "bench.v", "logic.v", name)
    return tool(folder, "vvp", "bench").split()
