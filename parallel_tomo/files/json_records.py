"""What the package's own JSON files share: a format version, and matrices as [re, im] pairs."""

import json
import os
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from parallel_tomo.files.text import naming, quoted, read_bytes
from parallel_tomo.ground.notes import InputError

Record = Mapping[str, Any]
"""A JSON object."""

Parsed = TypeVar("Parsed")


def record_text(record: Record) -> str:
    """One line for each key, so that the small fields can be read above the large ones."""
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_record(
    path: str | os.PathLike[str],
    parse: Callable[[Record], Parsed],
    *,
    noun: str,
    newest_version: int,
    most_bytes: int,
    identify: Callable[[Record], str | None] = lambda record: None,
) -> Parsed:
    """`parse` may meet any JSON value in any field; whatever goes wrong is reported as damage.

    `identify` says why a JSON object is some other kind of file, if it is.
    """
    with naming(os.fsdecode(path)):
        content = read_bytes(path, most_bytes)
        try:
            record = json.loads(content)
        except (ValueError, RecursionError):
            raise InputError(f"this is no {noun}, or a damaged one: it is not JSON") from None
        record = record if isinstance(record, dict) else {}
        if other := identify(record):
            raise InputError(f"this is no {noun}: {other}")
        version = record.get("format_version")
        if type(version) is not int or version < 1:
            raise InputError(f"this is no {noun}, or a damaged one: it has no valid format_version")
        if version > newest_version:
            raise InputError(
                f"the {noun} has format version {quoted(version)}, from a newer parallel-tomo, "
                f"and this one reads up to version {newest_version}. Upgrade it"
            )
        with naming(f"the {noun} is damaged"):
            try:
                return parse(record)
            except InputError:
                raise
            except KeyError as error:
                raise InputError(f"{error} is missing") from None
            except (TypeError, ValueError, OverflowError, AttributeError):
                raise InputError("a field holds the wrong kind of value") from None


def matrix_pairs(matrices: np.ndarray) -> list[Any]:
    """A matrix as rows of [re, im] pairs, or a list of such."""
    return np.stack([matrices.real, matrices.imag], axis=-1).tolist()


def unitaries_from_pairs(listed: object, shape: tuple[int, ...], what: str) -> np.ndarray:
    """The inverse of `matrix_pairs`, for a stack of unitaries of this shape."""
    wrong = f"{what} must hold {' × '.join(map(str, shape))} [re, im] pairs, as unitary matrices"
    try:
        pairs = np.array(listed, dtype=float)
    except (ValueError, TypeError):
        raise InputError(wrong) from None
    if pairs.shape != (*shape, 2) or not (np.abs(pairs) < 2).all():
        raise InputError(wrong)
    matrices = pairs.view(complex)[..., 0]
    if np.abs(matrices.conj().mT @ matrices - np.eye(shape[-1])).max() > _UNITARITY:
        raise InputError(f"a matrix in {what} is not unitary")
    return matrices


_UNITARITY = 1e-8
"""These files hold every digit, so more than rounding means that one was changed."""
