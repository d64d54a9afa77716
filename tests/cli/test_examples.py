"""The shipped circuits against their definitions, through `examples` and `info`."""


def numbers(cli, name):
    """The outputs on each minterm, as one string."""
    outputs = cli("info", f"examples/{name}", "--tables", "--json").json["outputs"]
    return list(map("".join, zip(*(output["table"] for output in outputs))))


def test_each_example_computes_what_it_says(cli):
    assert len(cli("examples").out.split()) == 7
    assert numbers(cli, "adder4.blif") == [
        f"{a + b + c:05b}" for a in range(16) for b in range(16) for c in range(2)
    ]
    assert numbers(cli, "count7.pla") == [f"{f'{m:b}'.count('1'):03b}" for m in range(128)]
    assert numbers(cli, "majority5.pla") == [str(f"{m:b}".count("1") // 3) for m in range(32)]
    patterns = [f"{code:07b}" for code in bytes.fromhex("7e306d79335b5f707f7b")]
    assert numbers(cli, "seven_segment.pla") == patterns + ["-" * 7] * 6
    step = [f"{q:04b}{q + enable:05b}" for enable in range(2) for q in range(16)]
    assert numbers(cli, "counter.blif") == step * 2


def test_a_changed_example_is_not_overwritten(cli, tmp_path):
    assert cli("examples", "a/b").code == cli("examples", "a/b").code == 0
    (tmp_path / "a/b/count7.pla").write_text("mine")
    assert cli("examples", "a/b").code == cli("examples", "a/b/count7.pla").code == 2
    assert (tmp_path / "a/b/count7.pla").read_text() == "mine"


def test_info_counts_exactly_and_refuses_a_huge_table(cli):
    wide = " | ".join(f"x{i}" for i in range(70))
    figures = cli("info", "--expr", wide, "--json").json
    assert figures["outputs"] == [{"name": "y0", "on": 2**70 - 1, "dont_care": 0}]
    assert figures["bdd_nodes"] == 71
    assert cli("info", "--expr", wide, "--tables").code == 3
    assert cli("info", "--table", "e8", "--tables").out.split()[-4:] == ["y0", "4", "0", "00010111"]
