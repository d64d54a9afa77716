from pathlib import Path

PAIRS = "a & b | c & d | e & f"


def test_info_reads_and_fixes_the_order(cli):
    found = cli("info", "--expr", PAIRS, "--json").json
    same = ",".join(found["variable_order"])
    assert cli("info", "--expr", PAIRS, "--variable-order", same, "--json").json == found
    apart = cli("info", "--expr", PAIRS, "--variable-order", "a,c,e,b,d,f", "--json").json
    assert (apart["variable_order"], apart["inputs"]) == (list("acebdf"), list("abcdef"))
    assert (found["bdd_nodes"], apart["bdd_nodes"]) == (7, 15)
    for order in ("a,b", "a,b,c,d,e,q", "a,a,b,c,d,e,f"):
        assert cli("info", "--expr", PAIRS, "--variable-order", order).code == 2


def test_draw_follows_the_order(cli):
    for order, nodes in (("a,b,c,d,e,f", 6), ("a,c,e,b,d,f", 14)):
        cli("draw", "--expr", PAIRS, "--variable-order", order, "-o", "f.dot")
        assert Path("f.dot").read_text().count("style=dashed") == nodes  # Their edges for 0.


def test_best_is_proved(cli):
    majority = "info", "--expr", "a & b | b & c | a & c", "--json"
    assert cli(*majority).json["optimal_order"] is False
    assert cli(*majority, "--variable-order", "best").json["optimal_order"] is True
    assert cli("mux", "--expr", PAIRS, "--variable-order", "best", "--json").json["verified"]


def test_an_input_may_be_named_best(cli):
    def order(text, given):
        found = cli("info", "--expr", text, "--variable-order", given, "--json").json
        return found["variable_order"]

    assert order("~best", "best") == ["best"]
    assert order("a & best", "best,a") == ["best", "a"]
    assert sorted(order("a & best", "best")) == ["a", "best"]
