"""The least that LibreLane takes for a PDK. Only what synthesis reads has a meaning."""

_NAMES = """VDD_PIN GND_PIN PRIMARY_GDSII_STREAMOUT_TOOL RT_MIN_LAYER RT_MAX_LAYER SCL_GROUND_PINS
SCL_POWER_PINS FILL_CELLS DECAP_CELLS PLACE_SITE CELL_PAD_EXCLUDE PDN_RAIL_LAYER
PDN_HORIZONTAL_LAYER PDN_VERTICAL_LAYER IO_PIN_H_LAYER IO_PIN_V_LAYER CTS_ROOT_BUFFER
CTS_CLK_BUFFERS TIMING_VIOLATION_CORNERS"""
_NUMBERS = """PDN_RAIL_OFFSET PDN_RAIL_WIDTH PDN_VWIDTH PDN_HWIDTH PDN_VSPACING PDN_HSPACING
PDN_VPITCH PDN_HPITCH PDN_VOFFSET PDN_HOFFSET PDN_CORE_RING_VWIDTH PDN_CORE_RING_HWIDTH
PDN_CORE_RING_VSPACING PDN_CORE_RING_HSPACING PDN_CORE_RING_VOFFSET PDN_CORE_RING_HOFFSET
GRT_LAYER_ADJUSTMENTS DPL_CELL_PADDING GPL_CELL_PADDING"""
_FILES = """CELL_LEFS CELL_GDS CELL_VERILOG_MODELS FP_TRACKS_INFO MAGICRC MAGIC_TECH MAGIC_PDK_SETUP
KLAYOUT_TECH KLAYOUT_PROPERTIES KLAYOUT_DEF_LAYER_MAP NETGEN_SETUP SYNTH_EXCLUDED_CELL_FILE
PNR_EXCLUDED_CELL_FILE"""
_SETTINGS = {
    "STD_CELL_LIBRARY": "cells",
    "DEFAULT_CORNER": "nom_typical",
    "STA_CORNERS": "nom_typical",
    "OUTPUT_CAP_LOAD": 30,
    "MAX_FANOUT_CONSTRAINT": 10,
    "CLOCK_UNCERTAINTY_CONSTRAINT": 0.25,
    "CLOCK_TRANSITION_CONSTRAINT": 0.15,
    "TIME_DERATING_CONSTRAINT": 5,
    "IO_DELAY_CONSTRAINT": 20,
    "SYNTH_DRIVING_CELL": "INVX4/Y",
    "SYNTH_TIEHI_CELL": "TIEHI/Y",
    "SYNTH_TIELO_CELL": "TIELO/Y",
    "SYNTH_BUFFER_CELL": "BUF/A/Y",
}


def write_pdk(folder, library, **changes):
    scripts = folder / "libs.tech" / "librelane"
    (scripts / "cells").mkdir(parents=True)
    (scripts / "cells" / "config.tcl").touch()
    (empty := folder / "empty.v").touch()
    settings = dict.fromkeys(_NAMES.split(), "unused") | dict.fromkeys(_NUMBERS.split(), 1)
    settings |= dict.fromkeys(_FILES.split(), empty)
    settings |= dict.fromkeys(("TECH_LEFS", "RCX_RULESETS"), f"* {empty}")
    settings |= _SETTINGS | {"LIB": f"* {library}"} | changes
    lines = (f"set ::env({name}) {{{value}}}\n" for name, value in settings.items())
    (scripts / "config.tcl").write_text("".join(lines))
