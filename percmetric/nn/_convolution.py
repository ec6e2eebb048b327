"""A compiled convolution over sixteen images at once, for scoring without torch.

Images are (batch, row, column, channel, lane): the same pixel of sixteen images lies side by side,
so that one vector instruction serves them all.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from percmetric._parallel import compiled

Singles = NDArray[np.float32]

LANES = 16
#: Output channels that are summed at once, each in a register of its own.
_BLOCK = 8


@intrinsic
def _add_products(_: Any, totals: Any, inputs: Any, weights: Any, count: Any) -> Any:
    """``totals[j] += weights[i, j] * inputs[i]`` for i under `count`, on rows of LANES numbers.

    numba would keep the totals in memory, which is several times slower. LLVM fits these vectors
    to whatever registers the processor has.
    """

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        single, index = ir.FloatType(), ir.IntType(64)
        vector = ir.VectorType(single, LANES)
        out, read, factors = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args[:3], arguments[:3], strict=True)
        )
        out, read = (builder.bitcast(each, vector.as_pointer()) for each in (out, read))
        multiply_add = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{LANES}f32"
        )
        places = [builder.gep(out, [index(j)]) for j in range(_BLOCK)]
        sums = [cgutils.alloca_once_value(builder, builder.load(at, align=4)) for at in places]
        first_lane = ir.VectorType(ir.IntType(32), LANES)(None)
        with cgutils.for_range(builder, arguments[3]) as loop:
            row = builder.load(builder.gep(read, [loop.index]), align=4)
            start = builder.gep(factors, [builder.mul(loop.index, index(_BLOCK))])
            for j, total in enumerate(sums):
                weight = builder.load(builder.gep(start, [index(j)]))
                alone = builder.insert_element(vector(None), weight, index(0))
                spread = builder.shuffle_vector(alone, alone, first_lane)
                builder.store(builder.call(multiply_add, [spread, row, builder.load(total)]), total)
        for total, at in zip(sums, places, strict=True):
            builder.store(builder.load(total), at, align=4)

    return types.void(totals, inputs, weights, types.int64), write


@compiled
def _convolve(
    images: Singles, weights: Singles, bias: Singles, stride: int, padding: int, out: Singles
) -> None:
    count, side, channels = images.shape[0], images.shape[1], images.shape[3]
    size = weights.shape[1]
    for image in range(count):
        for row in range(out.shape[1]):
            top = row * stride - padding
            for block in range(len(weights)):
                for column in range(out.shape[2]):
                    left = column * stride - padding
                    first = -left if left < 0 else 0
                    last = size if size < side - left else side - left
                    for j in range(block * _BLOCK, (block + 1) * _BLOCK):
                        for lane in range(LANES):
                            out[image, row, column, j, lane] = bias[j]
                    # The taps of one row lie end to end, and those on the padding are left out.
                    for tap in range(size):
                        if not 0 <= top + tap < side:
                            continue
                        _add_products(  # type: ignore[call-arg]
                            out[image, row, column, block * _BLOCK],
                            images[image, top + tap, left + first],
                            weights[block, tap, first],
                            (last - first) * channels,
                        )


def aligned(*shape: int) -> Singles:
    """An empty array of lanes that start on cache lines: one that straddles two loads slowly."""
    size = int(np.prod(shape)) * LANES
    spare = np.empty(size + LANES, np.float32)
    start = -spare.ctypes.data // spare.itemsize % LANES
    return spare[start : start + size].reshape(*shape, LANES)


class Convolution(NamedTuple):
    #: (block of outputs, row, column, input, output in the block)
    weights: Singles
    bias: Singles
    stride: int
    padding: int

    @classmethod
    def of(
        cls, weights: Singles, bias: Singles, stride: int = 1, padding: int = 0
    ) -> "Convolution":
        """From torch's (output, input, row, column). Outputs of 0 fill up the last block."""
        spare = -len(weights) % _BLOCK
        blocks = np.pad(weights, [(0, spare), (0, 0), (0, 0), (0, 0)])
        blocks = blocks.reshape(-1, _BLOCK, *weights.shape[1:]).transpose(0, 3, 4, 2, 1)
        return cls(np.ascontiguousarray(blocks), np.pad(bias, (0, spare)), stride, padding)

    def __call__(self, images: Singles) -> Singles:
        size, _, channels = self.weights.shape[1:4]
        # The kernel checks no bounds.
        if images.shape[2:] != (images.shape[1], channels, LANES):
            raise ValueError(f"Images of the shape {images.shape} do not fit this convolution.")
        side = (images.shape[1] + 2 * self.padding - size) // self.stride + 1
        out = aligned(len(images), side, side, len(self.bias))
        _convolve(np.ascontiguousarray(images, np.float32), *self, out)
        return out
