"""NumPy's .npy and .npz files. Their axes have no names, so every role is a guess."""

import io
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.comparison.references.run_table import ROW, RunTable
from visa_agent.datafiles.workbooks import archive_members
from visa_agent.runtime.delimited import MAX_CELLS

FORM = "NumPy array"
# A last axis this short is likelier to be outputs than ticks.
_MOST_OUTPUTS = 8


def is_array(content: bytes, name: str) -> bool:
    if content.startswith(b"PK\x03\x04"):
        return all(member.endswith(".npy") for member in archive_members(content, name))
    return content.startswith(b"\x93NUMPY")


def array_table(content: bytes, name: str, one_run: bool) -> RunTable:
    import numpy as np

    arrays = _arrays(content, name)
    shape = max((array.shape for array in arrays.values()), key=np.prod)
    others = [key for key, array in arrays.items() if array.shape != shape]
    single = {key: arrays[key].item() for key in others if arrays[key].size == 1}
    arrays = {key: array for key, array in arrays.items() if key not in others}
    if not 1 <= len(shape) <= 3 or not np.prod(shape):
        raise VisaError(f"{name} has the shape {shape}. Give it 1 to 3 axes: run, tick, output.")
    short = shape[-1] <= _MOST_OUTPUTS and shape[-1] < shape[0] and len(arrays) == 1
    if len(shape) == 3 or (len(shape) == 2 and (one_run or short)):
        if len(shape) == 2 and shape[0] < shape[1]:
            arrays, shape = {key: array.T for key, array in arrays.items()}, shape[::-1]
        arrays = {
            f"{key} {at + 1}": array[..., at]
            for key, array in arrays.items()
            for at in range(shape[-1])
        }
        shape = shape[:-1]
    axes = [ROW, "(column)"][: len(shape)] if len(shape) == 2 else []
    indices = dict(zip(axes, np.indices(shape), strict=False))
    cells = {key: list(map(str, one.ravel().tolist())) for key, one in (indices | arrays).items()}
    size = int(np.prod(shape))
    cells |= {key: [str(value)] * size for key, value in single.items()}
    table = RunTable(name, cells, [(f"{name}, item", at) for at in range(size)], ["."], FORM)
    table.state(single, "setting", "a single value beside the arrays", False)
    if axes:
        run, tick = axes if shape[0] <= shape[1] else axes[::-1]
        table.state([run], "run", "the array's shorter axis", False)
        table.state([tick], "tick", "the array's longer axis", False)
    if unread := [key for key in others if key not in single]:
        table.doubts.append(f"Not read from {name}, having another shape: {', '.join(unread)}.")
    return table


def _arrays(content: bytes, name: str) -> dict[str, Any]:
    import numpy as np

    try:
        loaded = np.load(io.BytesIO(content), allow_pickle=False)
        arrays = {"value": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    except Exception as error:  # numpy, zipfile and zlib each have their own.
        cause = "holds Python objects" if "pickle" in str(error) else "is damaged"
        raise VisaError(f"{name} {cause}. Save an array of numbers, or a CSV file.") from None
    if len(arrays) == 1 and (fields := (only := next(iter(arrays.values()))).dtype.names):
        arrays = {field: only[field] for field in fields}
    if not arrays or sum(array.size for array in arrays.values()) > MAX_CELLS:
        raise VisaError(f"{name} must hold between 1 and {MAX_CELLS:,} values.")
    return arrays
