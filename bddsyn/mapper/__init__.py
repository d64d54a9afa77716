"""From gates to a first netlist of a target's cells."""
