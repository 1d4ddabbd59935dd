"""The search's inner loops, for numba. They know no particular net, allocate nothing and never call Python.

`f` is the frame. States are rows of words, numbered in the order of their discovery, so their array is also the queue.
An entry of the table is half a word: a state's number plus one, and in the bits left over a part of its hash.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba import int64, njit, types, uint8, uint32, uint64
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from petri.analysis.native import frame as at
from petri.analysis.native.frame import BATCH, MOVES, QUEUE

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_SPREAD = 0x9E3779B97F4A7C15
_LOWER = 0xFFFFFFFF
_ON_PATH, _FINISHED = 1, 2


def _inlined(function: F) -> F:
    return cast(F, njit(forceinline=True, **_OPTIONS)(function))


def _pointer_to(item: Any) -> Any:
    def typed(typing: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

        return types.CPointer(item)(int64), generate

    return intrinsic(typed)


def _typed_prefetch(typing: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(function, [builder.inttoptr(arguments[0], pointer), flag(0), flag(3), flag(1)])
        return context.get_dummy_value()

    return types.void(int64), generate


_words, _numbers, _halves, _bytes = map(_pointer_to, (uint64, int64, uint32, uint8))
_prefetch = intrinsic(_typed_prefetch)


@_inlined
def _row(address: int, number: int, width: int) -> Any:
    return _words(address + 8 * number * width)


@_inlined
def _mix(hashed: Any, word: Any) -> Any:
    hashed = (hashed ^ word) * uint64(_SPREAD)
    return (hashed ^ hashed >> uint64(32)) * uint64(_SPREAD)


@_inlined
def _hash(state: Any, width: int) -> Any:
    hashed = uint64(0)
    for w in range(width):
        hashed = _mix(hashed, state[w])
    return hashed


@_inlined
def _home(hashed: Any, bits: int) -> Any:
    return int64(hashed >> uint64(64 - bits))


@_inlined
def _tag(hashed: Any, bits: int) -> Any:
    return (int64(hashed) & _LOWER) >> bits << bits


@_inlined
def _probe(table: Any, bits: int, states: int, width: int, state: Any, hashed: Any) -> Any:
    """The state's number or, if it is new, the complement of the position that is free for it."""
    position, tag = _home(hashed, bits), _tag(hashed, bits)
    while table[position]:
        number = (int64(table[position]) ^ tag) - 1
        if number < (1 << bits) - 1:
            known, difference, w = _row(states, number, width), uint64(0), 0
            while w < width and not difference:
                difference = known[w] ^ state[w]
                w += 1
            if not difference:
                return number
        position = position + 1 & (1 << bits) - 1
    return ~position


@_inlined
def _find(f: Any) -> Any:
    """The number of the first state in WAITING, or a negative one."""
    state, width = _words(f[at.WAITING]), f[at.WIDTH]
    return _probe(_halves(f[at.TABLE]), f[at.BITS], f[at.STATES], width, state, _hash(state, width))


@_inlined
def _index(f: Any, first: int, end: int) -> None:
    """Enter some states in a table that lacks them."""
    table, bits, width, hashes = _halves(f[at.TABLE]), f[at.BITS], f[at.WIDTH], _words(f[at.HASHES])
    for base in range(first, end, QUEUE):
        for i in range(min(QUEUE, end - base)):
            hashes[i] = _hash(_row(f[at.STATES], base + i, width), width)
            _prefetch(f[at.TABLE] + 4 * _home(hashes[i], bits))
        for i in range(min(QUEUE, end - base)):
            position = _home(hashes[i], bits)
            while table[position]:
                position = position + 1 & (1 << bits) - 1
            table[position] = _tag(hashes[i], bits) + base + i + 1


@_inlined
def _transpose(f: Any, first: int, size: int) -> None:
    """Put a batch in COLUMNS, like words side by side, so that loops over it become vector instructions."""
    width = f[at.WIDTH]
    states = _row(f[at.STATES], first, width)
    for w in range(width):
        column = _row(f[at.COLUMNS], w, BATCH)
        for i in range(size):
            column[i] = states[i * width + w]


@_inlined
def _test(f: Any, first: int, size: int) -> None:
    """Give each state of a batch a bit in ENABLED for each rule whose masks it passes."""
    _transpose(f, first, size)
    for group in range((f[at.RULES] + 63) // 64):
        enabled, every = _row(f[at.ENABLED], group, BATCH), ~uint64(0) >> uint64(max(64 * group + 64 - f[at.RULES], 0))
        for i in range(size):
            enabled[i] = every
    for t in range(f[at.TEST_COUNT]):
        test = _row(f[at.TESTS], t, 5)
        rule, lift, mask, want = int64(test[0]), test[2], test[3], test[4]
        enabled, column = _row(f[at.ENABLED], rule >> 6, BATCH), _row(f[at.COLUMNS], int64(test[1]), BATCH)
        bit = uint64(1) << uint64(rule & 63)
        for i in range(size):
            enabled[i] &= ~(uint64(0) if column[i] + lift & mask == want else bit)


@_inlined
def _inhibited(f: Any, state: Any, rule: int) -> bool:
    """Whether an inhibitor that adds up several slots stops the rule."""
    starts, sums = _numbers(f[at.SUM_STARTS]), _numbers(f[at.SUMS])
    position = starts[rule]
    while position < starts[rule + 1]:
        weight, slots = sums[position], sums[position + 1]
        for k in range(slots):
            field = _row(f[at.FIELDS], sums[position + 2 + k], 3)
            weight -= int64(state[int64(field[0])] >> field[1] & field[2])
        if weight <= 0:
            return True
        position += 2 + slots
    return False


@_inlined
def _rank(f: Any, first: int, size: int) -> None:
    """Take from ENABLED what sums and priorities rule out. Rules come in falling order of priority."""
    priorities = _numbers(f[at.PRIORITIES])
    for i in range(size):
        state, best = _row(f[at.STATES], first + i, f[at.WIDTH]), 0
        for group in range((f[at.RULES] + 63) // 64):
            enabled = _row(f[at.ENABLED], group, BATCH)
            left = enabled[i]
            while left:
                rule = 64 * group + int64(trailing_zeros(left))
                if priorities[rule] < best or _inhibited(f, state, rule):
                    enabled[i] &= ~(uint64(1) << uint64(rule & 63))
                else:
                    best = priorities[rule]
                left &= left - uint64(1)


@_inlined
def _enable(f: Any, first: int, size: int) -> None:
    _test(f, first, size)
    if f[at.RANKED]:
        _rank(f, first, size)


@_inlined
def _admit(f: Any, queue: int, waiting: int, width: int) -> None:
    """Look up the successors in a queue, and keep the new ones while there is room."""
    table, bits, states = _halves(f[at.TABLE]), f[at.BITS], f[at.STATES]
    hashes, sources, parents = _words(f[at.HASHES]), _numbers(f[at.SOURCES]), _halves(f[at.PARENTS])
    count, room, level_end, dropped, back, cyclic = f[at.COUNT], f[at.ROOM], f[at.LEVEL_END], 0, False, False
    traced = f[at.PARENTS] != 0
    for k in range(waiting):
        state = _row(queue, k, width)
        number = _probe(table, bits, states, width, state, hashes[k])
        if number >= 0:
            back |= number < level_end
            cyclic |= number == 0
        elif count < room:
            table[~number] = _tag(hashes[k], bits) + count + 1
            if traced:
                parents[count] = sources[k]
            kept = _row(states, count, width)
            for w in range(width):
                kept[w] = state[w]
            count += 1
        else:
            dropped += 1
    f[at.COUNT] = count
    f[at.EDGES] += waiting - dropped
    f[at.DROPPED] += dropped
    f[at.GOES_BACK] |= back
    f[at.CYCLIC] |= cyclic


@_inlined
def _expand_rows(f: Any, first: int, end: int, width: int) -> int:
    """Follow the edges of some states, and label them. It stops at an overflow, or where memory may run short."""
    states, changes, queue, table, bits = f[at.STATES], f[at.CHANGES], f[at.WAITING], f[at.TABLE], f[at.BITS]
    hashes, sources, guards = _words(f[at.HASHES]), _numbers(f[at.SOURCES]), _words(f[at.GUARDS])
    fired, labels, rule_labels = _bytes(f[at.FIRED]), _numbers(f[at.LABELS]), _numbers(f[at.RULE_LABELS])
    enabled, groups, waiting = _words(f[at.ENABLED]), (f[at.RULES] + 63) // 64, int64(0)
    for number in range(first, end):
        if f[at.COUNT] + waiting + f[at.RULES] > f[at.CAPACITY]:
            end = number
            break
        i = (number - first) % BATCH
        if i == 0:
            _enable(f, number, min(BATCH, end - number))
        state, label = _row(states, number, width), 0
        for group in range(groups):
            left = enabled[group * BATCH + i]
            while left:
                rule = 64 * group + int64(trailing_zeros(left))
                left &= left - uint64(1)
                change, target = _row(changes, rule, width), _row(queue, waiting, width)
                hashed = spilt = uint64(0)
                for w in range(width):
                    target[w] = word = state[w] + change[w]
                    hashed = _mix(hashed, word)
                    spilt |= word & guards[w]
                if spilt:
                    f[at.OVERFLOW] = waiting + 1
                    return number
                _prefetch(table + 4 * _home(hashed, bits))
                hashes[waiting], sources[waiting], fired[rule] = hashed, number, 1
                label |= rule_labels[rule]
                waiting += 1
        labels[number - first] = label
        f[at.DEAD] += not label & MOVES
        if waiting >= QUEUE:
            _admit(f, queue, waiting, width)
            waiting = 0
    _admit(f, queue, waiting, width)
    return end


@_inlined
def _expand(f: Any, first: int, end: int) -> int:
    """Narrow states get copies of the code in which the width is a constant, so that loops over their words unroll."""
    if f[at.WIDTH] == 1:
        return _expand_rows(f, first, end, int64(1))
    if f[at.WIDTH] == 2:
        return _expand_rows(f, first, end, int64(2))
    return _expand_rows(f, first, end, f[at.WIDTH])


@_inlined
def _adopt(f: Any, first: int, end: int) -> int:
    """Admit some of a scout's states, as successors. It stops where memory may run short."""
    scout, hashes, sources = _numbers(f[at.SCOUT]), _words(f[at.HASHES]), _numbers(f[at.SOURCES])
    table, bits, width, parents = f[at.TABLE], f[at.BITS], f[at.WIDTH], _halves(scout[at.PARENTS])
    while first < end and f[at.COUNT] < f[at.CAPACITY]:
        offered, size = scout[at.STATES] + 8 * first * width, min(QUEUE, end - first, f[at.CAPACITY] - f[at.COUNT])
        for k in range(size):
            hashes[k] = hashed = _hash(_row(offered, k, width), width)
            _prefetch(table + 4 * _home(hashed, bits))
        for k in range(size if f[at.PARENTS] else 0):
            sources[k] = f[at.SCOUTED] + int64(parents[first + k])
        _admit(f, offered, size, width)
        first += size
    return first


@_inlined
def _measure(f: Any, first: int, end: int) -> None:
    """Count the tokens of some states into TOTALS, and raise the two maxima."""
    in_slot, in_all = f[at.MOST_IN_SLOT], f[at.MOST_IN_ALL]
    for base in range(first, end, BATCH):
        size, totals = min(BATCH, end - base), _numbers(f[at.TOTALS] + 8 * (base - first))
        _transpose(f, base, size)
        for i in range(size):
            totals[i] = 0
        for slot in range(f[at.SLOTS]):
            field = _row(f[at.FIELDS], slot, 3)
            column, shift, mask = _row(f[at.COLUMNS], int64(field[0]), BATCH), field[1], field[2]
            for i in range(size):
                count = int64(column[i] >> shift & mask)
                totals[i] += count
                in_slot = max(in_slot, count)
        for i in range(size):
            in_all = max(in_all, totals[i])
    f[at.MOST_IN_SLOT], f[at.MOST_IN_ALL] = in_slot, in_all


@_inlined
def _compare(f: Any, first: int, end: int) -> None:
    """Add LABEL_BIT to the labels of the states whose counts, times FACTORS, add up to between LOW and HIGH."""
    factors, totals, labels = _numbers(f[at.FACTORS]), _numbers(f[at.TOTALS]), _numbers(f[at.LABELS])
    width, low, high, bit = f[at.WIDTH], f[at.LOW], f[at.HIGH], f[at.LABEL_BIT]
    states = _row(f[at.STATES], first, width)
    for i in range(end - first):
        totals[i] = 0
    for slot in range(f[at.SLOTS]):
        field, factor = _row(f[at.FIELDS], slot, 3), factors[slot]
        word, shift, mask = int64(field[0]), field[1], field[2]
        for i in range(end - first if factor else 0):
            totals[i] += factor * int64(states[i * width + word] >> shift & mask)
    for i in range(end - first):
        labels[i] |= bit if low <= totals[i] <= high else 0


@_inlined
def _descend(f: Any, steps: int) -> None:
    """Go on depth first among the kept states, until an edge leads back into the path.

    STACK has a state and its next rule for each of the path's DEPTH steps.
    """
    stack, colours, enabled = _halves(f[at.STACK]), _bytes(f[at.COLOURS]), _words(f[at.ENABLED])
    width, target = f[at.WIDTH], _words(f[at.WAITING])
    while steps and f[at.DEPTH] and not f[at.CYCLIC]:
        steps -= 1
        top = 2 * f[at.DEPTH] - 2
        number = int64(stack[top])
        colours[number] = _ON_PATH
        _enable(f, number, int64(1))
        for rule in range(int64(stack[top + 1]), f[at.RULES]):
            if not enabled[(rule >> 6) * BATCH] >> uint64(rule & 63) & uint64(1):
                continue
            for w in range(width):
                target[w] = _row(f[at.STATES], number, width)[w] + _row(f[at.CHANGES], rule, width)[w]
            found = _find(f)
            if found >= 0 and colours[found] != _FINISHED:
                f[at.CYCLIC] = colours[found] == _ON_PATH
                stack[top + 1], stack[top + 2], stack[top + 3] = rule + 1, found, 0
                f[at.DEPTH] += 1
                break
        else:
            colours[number] = _FINISHED
            f[at.DEPTH] -= 1


def _operate(frame: int, operation: int, first: int, end: int) -> Any:
    f = _numbers(frame)
    if operation == at.EXPAND:
        return _expand(f, first, end)
    if operation == at.ADOPT:
        return _adopt(f, first, end)
    if operation == at.FIND:
        return _find(f)
    if operation == at.INDEX:
        _index(f, first, end)
    elif operation == at.MEASURE:
        _measure(f, first, end)
    elif operation == at.COMPARE:
        _compare(f, first, end)
    else:
        _descend(f, end - first)
    return end


def compile_kernel() -> tuple[str, str]:
    """The optimised LLVM assembly, and the name of `_operate` in it."""
    compiled = njit(int64(int64, int64, int64, int64), **_OPTIONS)(_operate)
    (signature,) = compiled.signatures
    return compiled.inspect_llvm(signature), compiled.overloads[signature].fndesc.mangled_name
