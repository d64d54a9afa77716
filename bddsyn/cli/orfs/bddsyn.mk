# Makes OpenROAD-flow-scripts synthesise with bddsyn. In a design's config.mk:
#     include $(shell bddsyn orfs)/bddsyn.mk

BDDSYN_SCRIPT := $(abspath $(dir $(lastword $(MAKEFILE_LIST))))/synth.tcl
export BDDSYN_OPTIONS

# Results of their own, or make would take a netlist that ABC made earlier as up to date.
export FLOW_VARIANT ?= bddsyn

# These would never run the script. They are looked at late, as they may be set after this file.
BDDSYN_BYPASS = $(if $(filter 1,$(SYNTH_USE_SYN)),SYNTH_USE_SYN,$(if \
  $(strip $(SYNTH_NETLIST_FILES)),SYNTH_NETLIST_FILES))
override SYNTH_SCRIPT = $(if $(BDDSYN_BYPASS),$(error \
  $(BDDSYN_BYPASS) would bypass bddsyn; unset it, or do not include bddsyn.mk),$(BDDSYN_SCRIPT))
export SYNTH_SCRIPT

# bddsyn builds each sum and product for its timing, so there are no operators left to swap.
override SWAP_ARITH_OPERATORS =
override SYNTH_WRAPPED_OPERATORS =
