"""SDC files as people write them."""

import sys

import pytest

import bddsyn
from bddsyn.design.base import spec_of
from bddsyn.timing.sdc import constraints_for
from tests.timing.designs import pipeline

pytest.importorskip("tkinter")

CLOCK = "create_clock -name clk -period 2 [get_ports clk]\n"
PLAIN = CLOCK + "set_input_delay 0.4 -clock clk {clk2 a[0] a[1] a[2]}\n"


@pytest.fixture
def read(registers, tmp_path, monkeypatch, caplog):
    """Returns the constraints that a text puts on a small design."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "top.v").write_text(pipeline(0, [("DFF", "clk")]))
    ports = spec_of(bddsyn.read("top.v", library=registers)).ports

    def run(text, **options):
        caplog.clear()
        if text is not None:
            (tmp_path / "top.sdc").write_bytes(text if isinstance(text, bytes) else text.encode())
        return constraints_for(ports, None if text is None else "top.sdc", **options)

    return run


SPELLINGS = {
    "variables": """current_design top
        set name clk; set period 2
        create_clock -name $name -period $period [get_ports $name]
        set_input_delay [expr $period * 0.2] -clock $name [all_inputs -no_clocks]
        group_path -name in -from [all_inputs]""",
    "environment": r"""if { [info exists ::env(CLOCK_PORT)] } {
            set port [lindex $::env(CLOCK_PORT) 0]
        }
        puts "\[INFO] Using clock $port…"
        create_clock {*}[get_ports $port] -name $port -period [expr 10 / 4]
        set place [lsearch [all_inputs] [get_port $port]]
        set_input_delay 0.4 -clock [get_clocks $port] \
            [lreplace [all_inputs] $place $place ""]
        unset_propagated_clock [all_clocks]""",
    "collections": CLOCK
    + """foreach_in_collection port [remove_from_collection [all_inputs] [get_ports clk]] {
            set_input_delay -max 0.4 -clock clk $port; set_input_delay -min 0 -clock clk $port
        }""",
    "bare bits": CLOCK + "set_input_delay 0.4 -clock clk a[*]; set_input_delay .4 -clock clk clk2",
    "units": "set_units -time ps\n" + PLAIN.replace("2 [", "2000 [").replace("0.4", "400"),
    "Windows": ("\ufeff" + PLAIN.replace(" -clock", " \\ \n -clock")).replace("\n", "\r\n"),
    "UTF-16": PLAIN.encode("utf-16"),
    "Latin-1": ("# café\n" + PLAIN).encode("latin-1"),
    "source": "source [file join [file dirname [info script]] parts plain.sdc]",
}


@pytest.mark.parametrize("style", SPELLINGS)
def test_every_style_gives_the_same_constraints(read, tmp_path, monkeypatch, caplog, style):
    monkeypatch.setenv("CLOCK_PORT", "clk")
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "plain.sdc").write_text(PLAIN)
    assert read(PLAIN) == read(SPELLINGS[style])
    assert not caplog.messages


def test_a_load_may_be_given_in_femtofarads(read):
    assert read(f"{CLOCK}\nset_load 250fF y") == read(f"{CLOCK}\nset_load 0.25 y")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("set_input_dealy 1 a", "set_input_dealy is no command .* is it set_input_delay"),
        ("set_load x [all_outputs]", "set_load: expected a number, not 'x'"),
        ("set_load $::env(NOT_SET) y", "can't read"),
        ("set_load 1 {y", "missing close-brace"),
        ("set_input_delay 1 -clock other a", r".*one of the clocks \(clk\)"),
        ("create_clock -period 1 nothing", "create_clock: no port or pin or net matches nothing"),
        ("set_propagated_clock clk", "set_propagated_clock: clocks are ideal"),
        ("set_data_check -from clk -to clk2 1", "set_data_check: it is not supported, and without"),
        ("set_output_delay 1 -clock clk -reference_pin r0_0/CK y", ".*-reference_pin is not supp"),
        ("set_input_delay 1 -clock clk [get_ports nothing]", ".*no port matches nothing, and with"),
        ("set_input_delay 1 -clock clk [get_ports {a nothing}]", ".*no port matches nothing"),
        ("set x [get_ports {a nothing}]; set_input_delay 1 -clock clk $x", ".*no port matches"),
        ("set_load 1 [concat [get_ports nothing] [all_outputs]]", ".*no port matches nothing"),
        ("set_output_delay 1 -clock clk {}", ".*its list of objects is empty"),
        ("bddsyn_within_flow; set_load 1 [get_ports nothing]", ".*no port matches nothing"),
        ("set_output_delay 1 -clock clk a", ".*a port is no output"),
        ("set_max_delay 1 -to [all_fanout -from a]", ".*all_fanout: it is not supported"),
        ("set_max_delay 1 -from r0_0/Q", ".*no such end of a timed path"),
        ("set_multicycle_path 1 -to nothing", ".*matches nothing"),
        ("set_multicycle_path 1e308 -to r0_0", ".*expected a number below"),
        ("set_input_delay 1 a", "a port's delay times nothing without -clock"),
        ("set_driving_cell -lib_cell BUF9 a", ".*no cell BUF9"),
        ("source missing.sdc", "the file missing.sdc is not beside"),
        ("source top.sdc", "files source each other"),
        ("exec true", "exec is no command"),
        ("open made.txt w", "open is no command"),
    ],
)
def test_an_error_has_its_file_and_line(read, line, message):
    with pytest.raises(bddsyn.InputError, match=rf"^top.sdc:4: {message}"):
        read(CLOCK.replace(" -period", " \\\n -period") + f"\n{line}\n")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("set_clock_sense -positive clk", "set_clock_sense: it is not supported"),
        ("set_multicycle_path 2 -from r0_0/Q", "set_multicycle_path: an object after -from is no"),
        ("set_input_delay -min 1 -clock clk nothing", "set_input_delay: no port matches nothing"),
        ("set_false_path -from [get_ports nothing]", "set_false_path: no port matches nothing"),
    ],
)
def test_what_is_left_out_is_named(read, caplog, line, message):
    assert read(CLOCK) == read(CLOCK + line)
    assert [text.startswith(f"top.sdc:2: {message}") for text in caplog.messages] == [True]


def test_a_query_that_is_only_a_test_is_no_error(read, caplog):
    delay = "set_input_delay 0.4 -clock clk [all_inputs -no_clocks]"
    assert read(PLAIN) == read(
        CLOCK + f"if {{[llength [get_ports nothing]]}} {{}} else {{{delay}}}"
    )
    assert not caplog.messages


def test_a_value_that_grows_without_end_is_refused(read):
    with pytest.raises((bddsyn.LimitError, bddsyn.InputError), match=r"^top.sdc:2: "):
        read("set s x\nwhile 1 {append s $s}\n")


def test_a_period_replaces_that_of_the_only_clock(read):
    assert read(PLAIN, period=5) == read(PLAIN.replace("2 [", "5 ["))
    with pytest.raises(bddsyn.InputError, match="several periods"):
        read(CLOCK + "create_clock -period 3 clk2", period=5)


def test_without_tkinter_only_a_period_works(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "tkinter", None)
    assert read(None, period=2).period == 2
    with pytest.raises(bddsyn.InputError, match="python3-tk"):
        read(PLAIN)
