"""Counts for an export of which only the width and the number of circuits matter."""

from pathlib import Path
from tempfile import TemporaryDirectory

from parallel_tomo.files.counts import reading
from parallel_tomo.files.exports.folder import circuit_names


def find_counts(source, *, circuits, **options):
    return reading.find_counts(source, circuits=circuit_names(circuits, "qasm"), **options)


def read_counts(source, **options):
    return find_counts(source, **options).tallies


def parse_counts(content, width, circuits):
    with TemporaryDirectory() as folder:
        (path := Path(folder, "counts")).write_bytes(content)
        return read_counts(path, width=width, circuits=circuits)
