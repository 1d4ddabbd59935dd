"""What Python and the kernel share: one array of 64-bit registers, and the operations on it."""

BATCH = 256
"""States whose rules are tested together."""
QUEUE = 96
"""Successors whose places in the table are fetched together."""
MOVES = 1
"""The bit of a state's label that says that some rule is enabled."""

EXPAND, ADOPT, INDEX, FIND, MEASURE, COMPARE, DESCEND = range(7)

# The net: numbers, then the addresses of the arrays that `Layout` describes.
WIDTH, RULES, TEST_COUNT, SLOTS, RANKED = range(5)
TESTS, CHANGES, GUARDS, FIELDS, PRIORITIES, SUM_STARTS, SUMS = range(5, 12)
NET = slice(12)

# The states: how many there are, how many fit in memory, and how many may be kept. The table has 2**BITS entries.
COUNT, CAPACITY, ROOM, BITS = range(12, 16)
STATES, PARENTS, TABLE = range(16, 19)

# Working memory.
COLUMNS, ENABLED, WAITING, HASHES, SOURCES = range(19, 24)

# Further arguments. An edge to a state before LEVEL_END goes back. RULE_LABELS has what each rule adds to a label.
LEVEL_END, RULE_LABELS, FACTORS, LOW, HIGH, LABEL_BIT, DEPTH, STACK, COLOURS = range(24, 33)

# Results. LABELS and TOTALS are arrays with an item for each state of the last operation, FIRED with one for each rule.
EDGES, DROPPED, GOES_BACK, CYCLIC, MOST_IN_SLOT, MOST_IN_ALL, DEAD, OVERFLOW = range(33, 41)
LABELS, TOTALS, FIRED = range(41, 44)

# The address of a scout's frame, and the number that its first state has here.
SCOUT, SCOUTED = range(44, 46)

REGISTERS = 46
