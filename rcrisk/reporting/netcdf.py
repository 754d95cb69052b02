"""Writing draws as a netCDF file that `arviz.from_netcdf` opens.

The file has groups such as `posterior` and `sample_stats`. Each variable in a group has the
dimensions `chain` and `draw`. ArviZ does not write it, because every simulation stores such a file
and importing ArviZ takes longer than a whole simulation.
"""

import io
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rcrisk.version import __version__

if TYPE_CHECKING:
    from h5netcdf import Group

_DIMENSIONS = ("chain", "draw")


def draws_file(
    groups: Mapping[str, Mapping[str, np.ndarray]], **attributes: str | int
) -> Callable[[Path], None]:
    """Return a function that writes random draws, as a netCDF file, to the path that it is given.

    `groups` maps the name of each group, such as "posterior", to its variables by name. Each
    variable has a row for each chain and a column for each draw. `attributes` are stored as
    metadata on every group.
    """

    def write(path: Path) -> None:
        """Write the netCDF file to `path`."""
        import h5netcdf

        # The file is built in memory: HDF5 does not recover from a disk that fills up under it.
        buffer = io.BytesIO()
        with h5netcdf.File(buffer, "w") as file:
            for name, variables in groups.items():
                group = file.create_group(name)
                group.attrs["inference_library"] = "rcrisk"
                group.attrs["inference_library_version"] = __version__
                group.attrs.update(attributes)
                _add_variables(group, variables)
        path.write_bytes(buffer.getbuffer())

    return write


def _add_variables(group: "Group", variables: Mapping[str, np.ndarray]) -> None:
    """Add `variables`, all of one shape (chains, draws), to an empty netCDF `group`.

    The chains and the draws are numbered from 0.
    """
    (shape,) = {values.shape for values in variables.values()}
    for dimension, size in zip(_DIMENSIONS, shape, strict=True):
        group.dimensions[dimension] = size
        group.create_variable(dimension, (dimension,), data=np.arange(size))
    for name, values in variables.items():
        if values.dtype == bool:
            # netCDF has no Boolean type. This attribute tells the reader to restore them.
            variable = group.create_variable(name, _DIMENSIONS, data=values.astype(np.int8))
            variable.attrs["dtype"] = "bool"
        else:
            group.create_variable(name, _DIMENSIONS, data=values)
