"""Seeded designs of the cells in `designs.py`, each with an SDC file that uses many commands."""

import random

GATES = {"NAND2": "AB", "NOR2": "AB", "XOR2": "AB", "AND2": "AB", "INV": "A", "BUF": "A"}
REGISTERS = ["DFF"] * 6 + ["DFFN", "RAM", "LATCH"]
INPUTS, OUTPUTS = ["a", "b", "mode"], ["x", "y"]


class Case:
    def __init__(self, seed):
        self.rng, self.cells, self.lines = random.Random(seed), {}, []
        self.registers = [f"r{i}" for i in range(self.rng.randint(3, 6))]
        self.verilog = self._design()
        self.clocks, self.exceptions = ["main", "other", "half"], []
        self.sdc = "\n".join([*self._clocks(), *self._settings(), ""])

    def _cell(self, kind, name, output, **pins):
        self.cells[name] = kind
        wired = ", ".join(f".{pin}({net})" for pin, net in {**pins, output: f"{name}_o"}.items())
        self.lines.append(f"{kind} {name} ({wired});")
        return f"{name}_o"

    def _design(self):
        rng, nets = self.rng, [*INPUTS, *(f"{name}_o" for name in self.registers)]
        for number in range(rng.randint(6, 14)):
            kind = rng.choice(list(GATES))
            pins = {pin: rng.choice(nets[-7:] + nets) for pin in GATES[kind]}
            nets.append(self._cell(kind, f"u{number}", "Y", **pins))
        self.gates = list(self.cells)
        self._cell("DFF", "div", "Q", CK="c1", D=self._cell("INV", "flip", "Y", A="div_o"))
        makers = {
            "buffer": lambda: self._cell("BUF", "buffer", "Y", A="c1"),
            "inverter": lambda: self._cell("INV", "inverter", "Y", A="c1"),
            "gate": lambda: self._cell("GATE", "gate", "Q", CK="c1", D=rng.choice(nets)),
            "both": lambda: self._cell("AND2", "both", "Y", A="c1", B=rng.choice(nets)),
            "either": lambda: self._cell("XOR2", "either", "Y", A="c1", B="mode"),
        }
        clocks = ["c1"] * 4 + ["c2", "div_o", *(makers[x]() for x in rng.sample(list(makers), 2))]
        for name in self.registers:
            more = {"OE": rng.choice(INPUTS)} if (kind := rng.choice(REGISTERS)) == "RAM" else {}
            clock = rng.choice(["c1", "c2"] if kind == "LATCH" else clocks)
            self._cell(kind, name, "Q", CK=clock, D=rng.choice(nets[-8:]), **more)
        for port in OUTPUTS:
            self.lines.append(f"BUF to_{port} (.A({rng.choice(nets[3:])}), .Y({port}));")
        inputs, outputs = ", ".join(["c1", "c2", *INPUTS]), ", ".join(OUTPUTS)
        wires = ", ".join(f"{name}_o" for name in self.cells)
        head = f"module top ({inputs}, {outputs}); input {inputs}; output {outputs}; wire {wires};"
        return "\n".join([head, *self.lines, "endmodule\n"])

    def _some(self, *choices):
        return self.rng.choice(choices)

    def _time(self, most=1.0):
        return round(self.rng.uniform(0, most), 2)

    def _clocks(self):
        period = self._some(1, 2, 3)
        shape = self._some("", "", f"-waveform {{{0.25 * period} {0.5 * period}}}")
        yield f"create_clock -name main -period {period} {shape} [get_ports c1]"
        yield f"create_clock -name other -period {period * self._some(1, 1, 2, 1.5)} c2"
        way = self._some("-divide_by 2", "-divide_by 3", "-edges {1 3 7}", "-divide_by 4 -invert")
        yield f"create_generated_clock -name half -source c1 {way} [get_pins div/Q]"
        if self.rng.random() < 0.4:
            self.clocks.append("virtual")
            yield f"create_clock -name virtual -period {period}"

    def _settings(self):
        kinds = [self._port_delay] * 3 + [self._exception] * 6
        kinds += [self._latency] * 2 + [self._uncertainty, self._surroundings, self._constant]
        return (self.rng.choice(kinds)() for _ in range(self.rng.randint(3, 12)))

    def _clock(self):
        return self._some(*self.clocks, "main", "main")

    def _port_delay(self):
        way, ports = self._some(("input", INPUTS), ("output", OUTPUTS))
        options = self._some(
            *[""] * 5,
            "-max",
            "-min",
            "-rise",
            "-add_delay",
            "-clock_fall",
            "-source_latency_included",
        )
        clock = self._some(*[f"-clock {self._clock()}"] * 9, "")
        ports = " ".join(self.rng.sample(ports, 2))
        return f"set_{way}_delay {self._time(2)} {clock} {options} {{{ports}}}"

    def _end(self, side):
        name, pin = self.rng.choice(self.registers), "CK" if side == "from" else "D"
        objects = self._some(
            f"[get_cells {name}]",
            f"[get_pins {name}/{pin}]",
            "[get_cells r*]",
            f"[get_pins r*/{pin}]",
            f"[get_clocks {self._clock()}]",
            f"[get_clocks {self._clock()}]",
            f"[get_ports {self.rng.choice(INPUTS if side == 'from' else OUTPUTS)}]",
            "[all_inputs]" if side == "from" else "[all_outputs]",
        )
        return f"-{self._some(*[''] * 8, 'rise_', 'fall_')}{side} {objects}"

    def _through(self):
        gate, register = self.rng.choice(self.gates), self.rng.choice(self.registers)
        objects = self._some(
            *(f"[get_pins {pin}]" for pin in (f"{gate}/Y", f"{gate}/A", f"{register}/Q", "u*/Y")),
            f"[get_nets {gate}_o]",
            f"[get_cells {gate}]",
            f"[get_pins {register}/D]",
        )
        return f"-{self._some(*[''] * 8, 'rise_')}through {objects}"

    def _exception(self):
        start, end, through = self._end("from"), self._end("to"), self._through
        paths = [start, end, end, f"{start} {end}", through(), f"{start} {through()}"]
        paths += [f"{through()} {through()}", f"{through()} {end}", *self.exceptions * 2]
        self.exceptions.append(self.rng.choice(paths))
        command = self._some(
            "set_false_path",
            f"set_max_delay {self._time(2)} {self._some('', '', '-ignore_clock_latency')}",
            f"set_multicycle_path {self._some(1, 2, 3)} {self._some('', '-setup', '-start')}",
            f"set_multicycle_path {self._some(0, 2, 4)} {self._some('', '-setup', '-hold')}",
        )
        return f"{command} {self._some(*[''] * 7, '-reset_path')} {self.exceptions[-1]}"

    def _latency(self):
        options = self._some("", "-source", "-source -early", "-source -late")
        options += self._some("", "", "", " -min", " -max", " -rise")
        pin = f"[get_pins {self.rng.choice(self.registers)}/CK]"
        pin = "[get_ports c1]" if "source" in options else pin
        objects = self._some(*[f"[get_clocks {self._clock()}]"] * 5, "[get_ports c1]", pin)
        return f"set_clock_latency {options} {self._time()} {objects}"

    def _uncertainty(self):
        objects = self._some(
            f"[get_clocks {self._clock()}]",
            "[get_ports c1]",
            f"-from {self._clock()} -{self._some('', 'fall_')}to {self._clock()}",
        )
        return f"set_clock_uncertainty {self._some('', '-setup', '-hold')} {self._time()} {objects}"

    def _surroundings(self):
        return self._some(
            f"set_load {self._time(0.2)} [all_outputs]",
            f"set_driving_cell -lib_cell INV {self._some('a', '{a b mode}')}",
            f"set_input_transition {self._time(0.5)} {{a b}}",
            f"set_clock_transition {self._some('', '-max', '-rise')} {self._time(0.5)} main",
            f"set_timing_derate {self._some('-late', '-early', '-late -cell_check')} 1.2",
            f"set_clock_gating_check -setup {self._time()}",
            f"set_clock_groups -asynchronous -group main {self._some('', '-group other')}",
        )

    def _constant(self):
        gate = self.rng.choice(self.gates)
        objects = self._some("mode", "mode", "c2", f"[get_pins {gate}/{self._some('A', 'Y')}]")
        return self._some(
            f"set_case_analysis {self._some(0, 1)} {objects}",
            f"set_case_analysis {self._some(0, 1)} {objects}",
            f"set_disable_timing {self._some('', '-from A -to Y')} [get_cells {gate}]",
        )
