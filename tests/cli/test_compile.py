from bddsyn.jit import Program


def test_compile_leaves_nothing_for_the_other_commands_to_compile(cli, monkeypatch, library):
    loaded, load = set(), Program.load
    monkeypatch.setattr(Program, "load", lambda self, *_: loaded.add(self.name))
    count = cli("compile", "--json").json["programs"]
    compiled = set(loaded)
    assert len(compiled) == count

    loaded.clear()
    monkeypatch.setattr(Program, "load", lambda self, *_: loaded.add(self.name) or load(self))
    wide = "--expr", " | ".join(f"a{i} & b{i} & c{i}" for i in range(7))
    for target in ("act2", "mux2", "lut3", library):
        assert cli("map", *wide, "--target", target, "--steps", 1).code == 0
    assert cli("rm", "--table", "e8", "--form", "esop", "--steps", 1).code == 0
    assert cli("measures", *wide).code == 0
    assert cli("examples").code == 0
    clocked = "--target", library, "--period", 2, "--steps", 100
    assert cli("map", "examples/vending.kiss2", *clocked).code == 0
    assert {"SAT", "ESOP", "luts", "paths", "encoding"} <= loaded <= compiled
