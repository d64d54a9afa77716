# Runs the synthesis script of OpenROAD-flow-scripts, with `bddsyn map` in the place of its mapping.
#
# Each of Yosys's passes goes through the command `yosys`, which is wrapped here. So the flow still
# reads the design, keeps modules, checks and reports as its variables say.

namespace eval bddsyn {
  variable has_mapped 0

  proc fail {message} {
    puts stderr "error: $message"
    exit 1
  }

  # Leaves words and registers as they are, since bddsyn builds them for the clock.
  proc run_pass {pass args} {
    switch -- $pass {
      synth {
        if {"fine:" in $args} {
          foreach step {{opt -full} memory_map {opt -full}} { plain_yosys {*}$step }
        } else {
          plain_yosys synth {*}$args -noalumacc -noabc
        }
      }
      techmap - rename {
        # With other arguments, they do something that the platform asks for.
        if {$args ni {{} -wire}} { plain_yosys $pass {*}$args }
      }
      clockgate {
        # It passes over registers that are whole words.
        plain_yosys techmap {t:$*dff*}
        plain_yosys clockgate {*}$args
      }
      extract_fa - dfflegalize - dfflibmap {}
      abc - abc9 - abc_new {
        if {$pass ne "abc" || "-liberty" ni $args} {
          fail "the flow calls $pass for what bddsyn does not do, such as SYNTH_RETIME_MODULES"
        }
        map_design
      }
      default { uplevel #0 [list plain_yosys $pass {*}$args] }
    }
  }

  # The flow's driver and load come first, so that the design's own file may replace them.
  proc write_constraints {path} {
    set file [open $path w]
    puts $file bddsyn_within_flow
    puts $file "set_driving_cell -lib_cell [list $::env(ABC_DRIVER_CELL)] \[all_inputs\]"
    puts $file "set_load $::env(ABC_LOAD_IN_FF)fF \[all_outputs\]"
    puts $file [list source [file normalize $::env(SDC_FILE)]]
    close $file
  }

  proc setting {name} {
    expr {[info exists ::env($name)] ? $::env($name) : ""}
  }

  proc map_design {} {
    set design $::env(OBJECTS_DIR)/bddsyn.json
    set constraints $::env(OBJECTS_DIR)/bddsyn.sdc
    set netlist $::env(OBJECTS_DIR)/bddsyn.v
    # The models of the library's cells are no part of the design.
    plain_yosys design -push-copy
    plain_yosys blackbox =A:whitebox
    # As in the flow's own script, the cells that the design places stay.
    plain_yosys setattr -set keep 1 =A:blackbox %C
    plain_yosys write_json $design
    plain_yosys design -pop
    write_constraints $constraints

    set options [list --target [join $::env(LIB_FILES) ,] --sdc $constraints -o $netlist]
    foreach pattern [setting DONT_USE_CELLS] { lappend options --dont-use $pattern }
    if {[setting SYNTH_INSBUF] eq "1"} { lappend options --buffer-ports }
    if {[setting NUM_CORES] ne "" && ![string match *--jobs* [setting BDDSYN_OPTIONS]]} {
      lappend options --jobs $::env(NUM_CORES)
    }
    run_map $design $options $netlist

    plain_yosys delete *
    plain_yosys read_verilog $netlist
    plain_yosys hierarchy -check -top $::env(DESIGN_NAME)
    variable has_mapped 1
  }

  proc run_map {design options netlist} {
    set report $::env(REPORTS_DIR)/synth_bddsyn.txt
    file delete $netlist
    # A shell splits the user's options, so that they are quoted as on a command line.
    set line "exec bddsyn map \"\$@\" [setting BDDSYN_OPTIONS]"
    set has_failed [catch { exec sh -c $line sh $design {*}$options > $report 2>@ stderr }]
    # The exit code 1 with a netlist is a missed constraint, which the flow may yet repair.
    if {$has_failed && ([lindex $::errorCode 2] ne "1" || ![file exists $netlist])} {
      fail "bddsyn made no netlist"
    }
    if {$has_failed} { puts "Warning: the flow goes on with bddsyn's nearest netlist." }
    puts "Mapped and proved by bddsyn; its report is $report"
  }
}

rename yosys plain_yosys
interp alias {} yosys {} bddsyn::run_pass

# Should a pass start ABC by itself, that fails.
foreach name {abc.exe abc9.exe} { plain_yosys scratchpad -set $name false }

source $::env(SCRIPTS_DIR)/synth.tcl

if {!$bddsyn::has_mapped} {
  file delete $::env(RESULTS_DIR)/1_2_yosys.v
  bddsyn::fail "this version of the flow's synth.tcl never came to the step that bddsyn replaces"
}
