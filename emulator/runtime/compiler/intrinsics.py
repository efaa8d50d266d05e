"""The operations that jit.py and table/lanes.py declare, by Numba's interface for extensions."""

from typing import Any

from llvmlite import ir
from metricpack.emulator.runtime.compiler import pairs
from metricpack.emulator.runtime.types import VECTOR_BYTES
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype, self.count = dtype, 8 * VECTOR_BYTES // dtype.bitwidth
        self.has_pairs = isinstance(dtype, types.Complex)
        super().__init__(name=f"Lanes({dtype})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        vector = pairs.VECTOR if lanes.has_pairs else ir.VectorType(element, lanes.count)
        super().__init__(manager, lanes, vector)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A pointer to the vector at matrix[row, column], the first three arguments."""
    kind, (value, row, column) = signature.args[0], arguments[:3]
    lanes, matrix = _Lanes(kind.dtype), context.make_array(kind)(context, builder, value)
    if context.enable_boundscheck:
        last = builder.add(column, column.type(lanes.count - 1))
        cgutils.get_item_pointer(context, builder, kind, matrix, [row, last], boundscheck=True)
    first = cgutils.get_item_pointer(context, builder, kind, matrix, [row, column])
    return builder.bitcast(first, context.get_value_type(lanes).as_pointer())


@intrinsic
def lane_count(typing: Any, matrix: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_constant(types.intp, _Lanes(matrix.dtype).count)

    return types.intp(matrix), build


@intrinsic
def load(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = builder.load(_address(context, builder, signature, arguments), align=1)
        return pairs.transposed(builder, vector) if signature.return_type.has_pairs else vector

    return _Lanes(matrix.dtype)(matrix, types.intp, types.intp), build


@intrinsic
def store(typing: Any, matrix: Any, row: Any, column: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        words = pairs.transposed(builder, arguments[3]) if vector.has_pairs else arguments[3]
        builder.store(words, _address(context, builder, signature, arguments), align=1)

    return types.void(matrix, types.intp, types.intp, vector), build


@intrinsic
def splat(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    lanes = _Lanes(matrix.dtype)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(matrix)(context, builder, arguments[0])
        pointer = cgutils.get_item_pointer(
            context, builder, matrix, array, arguments[1:], boundscheck=context.enable_boundscheck
        )
        if lanes.has_pairs:
            return pairs.splat(builder, pointer)
        blank, index = context.get_value_type(lanes)(ir.Undefined), ir.IntType(32)
        first = builder.insert_element(blank, builder.load(pointer), index(0))
        return builder.shuffle_vector(first, blank, ir.VectorType(index, lanes.count)(None))

    return lanes(matrix, types.intp, types.intp), build


@intrinsic
def relax(typing: Any, best: Any, first: Any, second: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if best.has_pairs:
            return pairs.relax(builder, *arguments)
        if isinstance(best.dtype, types.Float):
            candidate = builder.fadd(arguments[1], arguments[2])
            better = builder.fcmp_ordered("<", candidate, arguments[0])
        elif best.dtype.bitwidth == 64:
            # AVX2 has no unsigned comparison of this width. Entries are below 2**63, so the
            # candidate is less if it is below that too, and its difference from the best negative.
            candidate = builder.add(arguments[1], arguments[2])
            signs = builder.and_(builder.sub(candidate, arguments[0]), builder.not_(candidate))
            better = builder.icmp_signed("<", signs, signs.type(None))
        else:
            candidate = builder.add(arguments[1], arguments[2])
            better = builder.icmp_unsigned("<", candidate, arguments[0])
        return builder.select(better, candidate, arguments[0])

    return best(best, first, second), build


@intrinsic
def lesser(typing: Any, first: Any, second: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if isinstance(first, types.Complex):
            is_less = pairs.is_less(builder, *arguments)
        elif isinstance(first, types.Float):
            is_less = builder.fcmp_ordered("<", *arguments)
        else:
            is_less = builder.icmp_unsigned("<", *arguments)
        return builder.select(is_less, *arguments)

    return first(first, second), build


@intrinsic
def differ(typing: Any, first: Any, second: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = [builder.bitcast(vector, ir.IntType(8 * VECTOR_BYTES)) for vector in arguments]
        return builder.icmp_unsigned("!=", *bits)

    return types.boolean(first, second), build


@intrinsic
def prefetch(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array = context.make_array(matrix)(context, builder, arguments[0])
        pointer = cgutils.get_item_pointer(context, builder, matrix, array, arguments[1:])
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(pointer, cgutils.voidptr_t), *map(word, (0, 3, 1))])

    return types.void(matrix, types.intp, types.intp), build


@intrinsic
def least(typing: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        real, bits = isinstance(vector.dtype, types.Float), vector.dtype.bitwidth
        name = f"llvm.vector.reduce.{'fmin' if real else 'umin'}.v{vector.count}{'if'[real]}{bits}"
        kind = ir.FunctionType(arguments[0].type.element, [arguments[0].type])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return vector.dtype(vector), build


@intrinsic
def matrix_at(typing: Any, flat: Any, start: Any, rows: Any, width: Any) -> Any:
    kind = flat.copy(ndim=2)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source = context.make_array(flat)(context, builder, arguments[0])
        first, shape = arguments[1], arguments[2:]
        if context.enable_boundscheck:
            end = builder.add(first, builder.mul(*shape))
            cgutils.do_boundscheck(context, builder, end, builder.add(source.nitems, end.type(1)))
        matrix = context.make_array(kind)(context, builder)
        context.populate_array(
            matrix,
            data=builder.gep(source.data, [first]),
            shape=shape,
            strides=[builder.mul(shape[1], source.itemsize), source.itemsize],
            itemsize=source.itemsize,
            meminfo=None,
        )
        return matrix._getvalue()

    return kind(flat, types.intp, types.intp, types.intp), build


@intrinsic
def leading_zeros(typing: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], ir.IntType(1)(0))

    return value(value), build


@intrinsic
def trailing_zeros(typing: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return value(value), build
