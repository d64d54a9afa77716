"""The kernels' state, in one record for each job.

Signals are numbered: the constants 0 and 1, the inputs, the cells of the context, the outputs, and
last the cells under optimisation. The context computes don't cares and a window's surroundings, and
never changes. An output is a node with one pin. A literal is twice a signal, plus 1 if inverted.
"""

from dataclasses import dataclass

from bddsyn.jit import BlockRows, Floats, IntRows, Ints, Record
from bddsyn.timing import kernels
from bddsyn.timing.kernels import Arcs

NONE = -1
NEVER = kernels.NEVER
MAX_DIVISORS = 64
"""A set of divisors is one word."""
MAX_TABLE_PINS = 6
"""A truth table is one word, in which pin i is bit i of a minterm."""
MATCH_HEADER = 3
VARIABLES = (
    -0x5555_5555_5555_5556,
    -0x3333_3333_3333_3334,
    -0x0F0F_0F0F_0F0F_0F10,
    -0x00FF_00FF_00FF_0100,
    -0x0000_FFFF_0000_FFFF - 1,
    -0x0000_0000_FFFF_FFFF - 1,
)
"""The table of each pin, as a signed word."""


@dataclass(frozen=True)
class Moves(Record):
    """The parameters of the annealer's moves. Chances are in percent."""

    attempts: int = 4
    """How often a resubstitution is tried again after a counterexample."""
    near_reach: int = 20
    far_reach: int = 100
    far_percent: int = 15
    """Over how many later cells don't cares are sought, where SAT must prove them."""
    conflicts: int = 40
    """After so many, SAT gives a move up."""
    fewest_divisors: int = 20
    most_divisors: int = 56
    """Few make a quick step, and many a thorough one."""
    ancestors: int = 12
    sibling_percent: int = 80
    foreign_percent: int = 30
    scanned_per_step: int = 200
    """On average, so that a step costs no more in a large netlist than in a small one."""
    pair_percent: int = 70
    triple_percent: int = 30
    wide_percent: int = 10
    """How often a step looks for a support of two, of at most three, and of more than four."""
    complement_percent: int = 10
    lut_uphill_percent: int = 30
    slack_weight: int = 4
    """The typical cells that a move may add for each typical cell's delay that it saves."""
    many_cells: int = 600
    """A netlist of more is large, and the parameters below keep its steps cheap."""
    drift_percent: int = 5
    """An arrival may drift by this share of its slack before the fanouts are timed again."""
    late_focus: int = 4
    """How much more often late cells are visited than others."""
    sat_percent: int = 30
    """While SAT has taken more of the work, the next two hold it back."""
    thrifty_far_percent: int = 4
    near_variables: int = 100
    """A move that gains nothing is given up, unless about so many variables prove it."""


class CellTypes(Record):
    """The types of cell that a netlist may hold."""

    unit: int
    """The cost of a typical small cell."""
    least_cost: int
    width: int
    """The most pins that a cell has."""
    variant: int
    """Which member of its family this is."""
    takes_constants: int
    inverts_freely: int
    """Whether a fanout takes an inversion into its table, which then overrides its type's."""
    inverts_outputs: int
    costs: Ints
    delays: Ints
    """At a typical load, for covers."""
    tables: Ints
    arities: Ints
    other_half: Ints
    """The type that is the other output of the same adder, or `NONE`."""
    next_size: Ints
    """A ring of the types that have the same function."""
    buffer: int
    """The type that copies its pin, or `NONE`."""
    cubes: IntRows
    """The pins that are 0 and the pins that are 1, in each cube."""
    covers: IntRows
    """For each type, where the cubes of its 0s start, where those of its 1s start, and the end."""
    inverter: Ints
    """The pins that make `inverter_cell_type` invert signal 2; none if nothing does."""
    inverter_cell_type: int
    multiplexer: Ints
    """The pins of type 0 for signal 2 choosing between signals 3 and 4."""


class Agenda(Record):
    """Nodes that wait for a visit, by level."""

    count: int
    lowest: int
    first: Ints
    following: Ints
    waiting: Ints


class Journal(Record):
    """The nodes that the present move has touched, as they were before."""

    move: int
    count: int
    nodes: Ints
    touched_in: Ints
    definitions: IntRows
    """By node: type, table, arity and pins; the type is `NONE` for a spare node."""


class Paths(Record):
    """Timing under a clock, which `kernels.paths` explains."""

    tau: int
    """A path that is shorter by this much weighs e times less."""
    before: Floats
    after: Floats
    slews: Ints
    excess: Floats
    """By how much each signal is past its limits, as a share of them."""
    offsets: IntRows
    """What is added to the arrival of each edge, at an input or an output."""
    slopes: IntRows
    """How much of each edge's slew an output adds too."""
    first_tap: int
    """The outputs from this node on only watch an input, for the sake of its other readers."""
    # By type. After the types of cell come those of the inputs' drivers.
    limits: IntRows
    costs: Ints
    next_size: Ints
    is_oversized: Ints
    # The signals that the move in hand has touched, and what they had before.
    is_listening: int
    count: int
    touched: Ints
    touched_in: Ints
    old_before: Floats
    old_slews: Ints
    old_excess: Floats
    # The sweep.
    listed: int
    cursor: int
    order: Ints
    tries: int
    only_violations: int
    logic_percent: int
    critical_percent: int
    """How often a cell gets a resubstitution, and how often a critical one does."""


class Timing(Record):
    bounded: int
    by_load: int
    """Whether delays come from `arcs`; otherwise each cell takes 1."""
    tick: int
    """The delay of a typical small cell."""
    negative_slack: int
    """By how much the outputs miss their required times, in all."""
    drift_percent: int
    """If not 0, levels and arrivals are exact only after a refresh."""
    arrival: Ints
    announced: Ints
    """Each cell's arrival when its fanouts were last timed."""
    required: Ints
    """Exact for an output; for a cell, as it was a few moves ago."""
    lags: IntRows
    """By how much a cell follows each of its pins."""
    arcs: Arcs
    edges: IntRows
    """For each edge of a signal: its arrival, and its slew as a segment of the axis and a share."""
    loads: Ints
    """Those of the cell that is being timed."""
    paths: Paths
    outside_loads: IntRows
    """What lies outside a window: the load of each edge, and the number of fanouts."""


class LiveNetwork(Record):
    """A netlist with its simulated values."""

    cell_types: CellTypes
    agenda: Agenda
    journal: Journal
    timing: Timing
    first_context: int
    first_output: int
    first_cell: int
    capacity: int
    cell_type: Ints
    table: Ints
    """For an output, 1 if it is inverted."""
    arity: Ints
    pins: IntRows
    dont_care: Ints
    """For an output, the signal that is 1 where it does not matter."""
    cost: int
    # `pool` lists the signals that any cell may read, then the live cells, then the spare ones.
    pool: Ints
    place: Ints
    first_live: int
    first_spare: int
    # A wire is a node's pin: the node times 2 ** `pin_bits`, plus the pin. Signals list theirs.
    pin_bits: int
    first_wire: Ints
    next_wire: Ints
    previous_wire: Ints
    fanouts: Ints
    strict_outputs: Ints
    """How many outputs without don't cares read a signal."""
    level: Ints
    support: Ints
    """Input i sets bit i mod 64; as old as `Timing.required`."""
    # Row s holds signal s on every pattern, and row s + `capacity` with one cell inverted.
    values: BlockRows
    words: IntRows
    """The same memory."""
    blocks: int
    """How many blocks the patterns take. One more is spare."""
    draft: Ints
    """The pins of a cell to be, or the rows to evaluate one on."""
    queue: Ints
    random: int
    work: int
    """A repeatable stand-in for time, in roughly nanoseconds."""


class Care(Record):
    """Where the cell in hand matters, and what depends on it."""

    cell: int
    stamp: int
    depends: Ints
    """Holds `stamp` for a node that is known to depend on the cell."""
    may_change: Ints
    """Holds `stamp` for a node that may take other values."""
    horizon: int
    """Above this level, not all is known."""
    affected: Ints
    """The cells that were evaluated with the cell inverted, fanins first."""
    affected_count: int
    sets: BlockRows
    """The patterns on which the cell must be 0, and those on which it must be 1."""
    words: IntRows
    hard: IntRows
    """For each cell, patterns that have refuted replacements."""


class Divisors(Record):
    """The signals that a replacement may read."""

    count: int
    own: int
    """So many of the first are on the cell's pins."""
    shunned: int
    """A signal to do without, or `NONE`."""
    signals: Ints
    costs: Ints
    taken: Ints
    """Holds `Care.stamp` for a signal that is one, or that may not become one."""


class Sample(Record):
    """A few patterns, transposed, and a search for a cell's pins on them."""

    count: int
    everywhere: Ints
    patterns: Ints
    high: IntRows
    """The patterns on which each divisor is 1, as two words."""
    agreeing: IntRows
    """The divisors that are right on any subset of 8 patterns."""
    present: Ints
    """The divisors on the cell's pins now, or `NONE`."""
    trial: Ints
    viable: Ints
    best: Ints
    bound: int
    """The cost of `best`."""
    budget: int


class Supports(Record):
    """A search for a few divisors that determine the cell on its care set."""

    pair_count: int
    pairs: Ints
    """For a pattern where the cell must be 1 and one where 0, the divisors that tell them apart."""
    chosen: Ints
    regions: BlockRows
    region_words: IntRows
    ones: int
    """The minterms of the chosen divisors on which the cell must be 1."""
    cared: int
    most: int
    budget: int
    found: int
    fanouts: int
    freed: int
    """What the cell costs, with all that only it needs."""
    choice: int
    """How the family would build the function."""
    best_score: int
    best_size: int
    best_ones: int
    best_cared: int
    best_choice: int
    best: Ints


class Database(Record):
    """The cheapest trees of cells for functions of a few variables."""

    count: int
    tables: Ints
    costs: Ints
    way_counts: Ints
    ways: IntRows
    """Equally cheap ways: each a type and the function on each pin, or `NONE` and a leaf."""
    lists: IntRows
    """Where the functions of each number of variables start and end in `listed`, cheapest first."""
    listed: Ints
    listed_tables: Ints
    listed_costs: Ints
    has_halves: int


class Solver(Record):
    """One SAT problem. A literal is twice a variable, plus 1 if inverted; variable 0 is false."""

    count: int
    used: int
    refuted: int
    clauses: Ints
    """Each is its size, the next watcher of both its watches, and its literals."""
    watchers: Ints
    truth: Ints
    """By literal: 1 true, -1 false, 0 open."""
    level: Ints
    reason: Ints
    phase: Ints
    seen: Ints
    after: Ints
    """With `before`, a ring of the variables, in the order of their last conflicts."""
    before: Ints
    trail: Ints
    assigned: int
    propagated: int
    decisions: int
    effort: int
    draft: Ints
    """The clause being put together."""


class Check(Record):
    """The proof of a move by SAT, where the simulated patterns are not all that matter."""

    address: int
    """Of the kernel `validate`, which is compiled apart; 0 if the patterns are exhaustive."""
    solver: Solver
    literal: int
    """What is to replace the cell."""
    changes_values: int
    work: int
    """The part of the network's work that SAT has taken."""
    is_hasty: int
    """Whether to give up if the cells nearby do not prove the move."""
    leaves: Ints
    inner: Ints
    pattern: int
    """The one that the next counterexample overwrites."""
    row_of: Ints
    variable_of: Ints
    literals: Ints
    on_path: Ints
    known_covers: IntRows
    """A cache. Each row has a table, where the cubes of its 0s and of its 1s end, and the cubes."""


class Unknowns(Record):
    """Three-valued patterns, which `kernels.unknowns` explains."""

    blocks: int
    """In each row; 0 if there is nothing to guard."""
    values: BlockRows
    """Row 2s holds where signal s is 0, and the next where it is 1. For an output, row 2s holds
    where it must be known."""


class Best(Record):
    """The best netlist seen."""

    cost: int
    negative_slack: int
    count: int
    nodes: IntRows
    """The outputs and the cells: signal, level, type, table, arity and pins of each."""


class Annealing(Record):
    """The whole state of a search."""

    moves: Moves
    net: LiveNetwork
    care: Care
    divisors: Divisors
    sample: Sample
    supports: Supports
    database: Database
    check: Check
    unknowns: Unknowns
    best: Best
    memo: IntRows
    """A cache of the functions that `database` was searched for."""
    built: IntRows
    """The functions that the structure in hand has built, with their literals."""
    built_count: int
    plan: IntRows
    """Pairs of a cell to resubstitute and a signal for it to shun."""
    planned: int
    invented: Ints
    """Cells that nothing reads yet, on offer as divisors."""
    invented_count: int
    tidying: int
    is_large: int
    steps: int
    next_refresh: int
    cursor: int
    """The cell that was visited last."""


class Matches(Record):
    """The ways in which one cell gives a function of a cut's leaves."""

    state: Annealing
    """A network without cells, whose signals 2, 3, 4, … are the leaves and their complements."""
    table: Ints
    """Four words."""
    leaves: int
    searches: int
    """Whether the family finds one match, with as few inverted leaves as it can."""
    count: int
    found: IntRows
    """Type, table, arity and pins of each. Pins are 0, 1, or 2 + 2 * leaf, plus 1 if inverted."""
    known_tables: Ints
    """Sorted, for a family that looks its matches up."""
    known: IntRows
