"""Draws as a netCDF file in the layout that ArviZ opens."""

import io
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from rcrisk.version import __version__


def draws_file(
    groups: Mapping[str, Mapping[str, np.ndarray]], **attributes: str | int
) -> Callable[[Path], None]:
    """Each array is (chain, draw)."""

    def write(path: Path) -> None:
        import h5netcdf

        # Built in memory: HDF5 does not recover from a disk that fills up under it.
        buffer = io.BytesIO()
        with h5netcdf.File(buffer, "w") as file:
            for name, variables in groups.items():
                group = file.create_group(name)
                group.attrs.update(
                    inference_library="rcrisk", inference_library_version=__version__
                )
                group.attrs.update(attributes)
                sizes = dict(
                    zip(("chain", "draw"), next(iter(variables.values())).shape, strict=True)
                )
                group.dimensions = sizes
                for axis, size in sizes.items():
                    group.create_variable(axis, (axis,), data=np.arange(size))
                for key, values in variables.items():
                    flags = values.dtype == bool
                    variable = group.create_variable(
                        key, tuple(sizes), data=values.astype(np.int8) if flags else values
                    )
                    if flags:
                        variable.attrs["dtype"] = "bool"
        path.write_bytes(buffer.getbuffer())

    return write
