"""The manual's UART, and the checks that a flow's netlist of it must pass."""

import re
from pathlib import Path

from tests.formats.support import tool, yosys

ROOT = Path(__file__).parents[2]


def write_files_of_the_manual(folder):
    page = (ROOT / "docs" / "yosys.md").read_text()
    for text, name in re.findall(r"```\w+\n((?://|#) (\S+)\n.*?)```", page, re.DOTALL):
        (folder / name).write_text(text)


def simulated(folder, design):
    tool(folder, "iverilog", "-o", "simulation", "bench.v", design)
    return tool(folder, "vvp", "simulation")


def behaves_as_the_uart(folder, netlist, library):
    script = f"read_liberty {library}; read_verilog {netlist}; prep -top uart"
    yosys(folder, f"{script}; write_verilog model.v")
    return simulated(folder, "model.v") == simulated(folder, "uart.v")


def slack_by_opensta(folder, netlist, library, constraints):
    reading = f"read_liberty {library}\nread_verilog {netlist}\nlink_design uart\n"
    (folder / "slack.tcl").write_text(f"{reading}{constraints}\nreport_checks -digits 3\n")
    printed = tool(folder, "sta", "-no_splash", "-exit", "slack.tcl")
    assert "Error" not in printed
    return min(map(float, re.findall(r"(\S+) +slack", printed)))
