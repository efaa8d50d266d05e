"""LLVM's instructions for the pairs of table/lexicographic.py.

In memory a pair is a complex128: an int64 key in the bits of its real part, and a float64 sum. A
vector of them is eight words, the four keys and then the four sums.
"""

from typing import Any

from llvmlite import ir

_WORD = ir.IntType(64)
_REALS = ir.VectorType(ir.DoubleType(), 4)
VECTOR = ir.VectorType(_WORD, 8)

_UNPACKED = (0, 4, 2, 6, 1, 5, 3, 7)  # its own inverse, and on x86 one instruction a register


def transposed(builder: Any, words: Any) -> Any:
    """Turn the words in memory into a vector, or back."""
    return _shuffled(builder, words, words, _UNPACKED)


def splat(builder: Any, pointer: Any) -> Any:
    pair = builder.load(builder.bitcast(pointer, ir.VectorType(_WORD, 2).as_pointer()), align=1)
    return _shuffled(builder, pair, pair, (0, 0, 0, 0, 1, 1, 1, 1))


def relax(builder: Any, best: Any, first: Any, second: Any) -> Any:
    """min(best, first + second), by key and then by sum. Keys are below 2**62."""
    (best_key, best_sum), (key_a, sum_a), (key_b, sum_b) = (
        _halves(builder, vector) for vector in (best, first, second)
    )
    key = builder.add(key_a, key_b)
    total = builder.fadd(sum_a, sum_b)
    borrow = builder.sext(builder.fcmp_ordered("<", total, best_sum), key.type)
    better = builder.icmp_signed("<", builder.add(key, borrow), best_key)
    sums = builder.bitcast(builder.select(better, total, best_sum), key.type)
    return _shuffled(builder, builder.select(better, key, best_key), sums, range(8))


def is_less(builder: Any, first: Any, second: Any) -> Any:
    """Compare two single pairs."""
    keys = [builder.bitcast(builder.extract_value(pair, 0), _WORD) for pair in (first, second)]
    sums = [builder.extract_value(pair, 1) for pair in (first, second)]
    borrow = builder.sext(builder.fcmp_ordered("<", *sums), _WORD)
    return builder.icmp_signed("<", builder.add(keys[0], borrow), keys[1])


def _halves(builder: Any, vector: Any) -> tuple[Any, Any]:
    sums = _shuffled(builder, vector, vector, range(4, 8))
    return _shuffled(builder, vector, vector, range(4)), builder.bitcast(sums, _REALS)


def _shuffled(builder: Any, first: Any, second: Any, order: Any) -> Any:
    return builder.shuffle_vector(
        first, second, ir.VectorType(ir.IntType(32), len(order))([*order])
    )
