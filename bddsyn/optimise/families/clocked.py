"""A library's gates under a clock. They are searched as in `gates`, and timed by `paths`."""

from bddsyn.optimise.families import gates
from bddsyn.optimise.kernels import paths, simulation, timing

evaluate, arrive, touch = simulation.evaluate_cubes, timing.arrive_by_levels, paths.touch
propose, price, start_uphill = gates.propose, gates.price, gates.start_uphill
