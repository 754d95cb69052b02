"""Reads the backend config of a launch, as XLA does in xla/service/gpu/kernel_call.cc."""

from typing import NamedTuple

import numpy as np
from jax.extend.mlir import ir

from tests.ptx.errors import PtxError
from tests.ptx.running import Argument


class Settings(NamedTuple):
    """`output_indices` are the places of the outputs among the kernel's parameters."""

    name: str
    ptx: str
    grid: tuple[int, ...]
    block: tuple[int, ...]
    output_indices: tuple[int, ...]

    def arguments(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> list[Argument]:
        """Returns the buffers in the kernel's order. Without indices, the outputs come last."""
        count = len(inputs) + len(outputs)
        places = list(self.output_indices or range(len(inputs), count))
        ascending = [place for place in range(count) if place in places]
        if len(places) != len(outputs) or places != ascending:
            raise PtxError(
                f"output_indices {places} do not place {len(outputs)} outputs in order among "
                f"{count} parameters"
            )
        arguments = [Argument(buffer, is_output=False) for buffer in inputs]
        for place, buffer in zip(places, outputs, strict=True):
            arguments.insert(place, Argument(buffer, is_output=True))
        return arguments


def read_settings(backend_config: str) -> Settings:
    with ir.Context():
        try:
            fields = ir.DictAttr(ir.Attribute.parse(backend_config))
        except (ir.MLIRError, ValueError) as error:
            reason = str(error)[:300]
            raise PtxError(f"The backend config is no MLIR dictionary: {reason}") from None

        def required(name, sort):
            if name not in fields or not isinstance(fields[name], sort):
                raise PtxError(f"The backend config needs {name}, as an MLIR {sort.__name__}")
            return fields[name]

        def extents(prefix):
            return tuple(required(f"{prefix}_{axis}", ir.IntegerAttr).value for axis in "xyz")

        if required("kernel_type", ir.StringAttr).value != "ptx":
            raise PtxError('The kernel_type of the backend config must be "ptx"')
        required("shared_mem_bytes", ir.IntegerAttr)
        output_indices = []
        if "output_indices" in fields:
            for index in required("output_indices", ir.ArrayAttr):
                output_indices.append(ir.IntegerAttr(index).value)
        return Settings(
            name=required("name", ir.StringAttr).value,
            ptx=required("kernel_data", ir.StringAttr).value,
            grid=extents("grid"),
            block=extents("block"),
            output_indices=tuple(output_indices),
        )
