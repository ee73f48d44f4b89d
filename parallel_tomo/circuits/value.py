"""The base of blocks and tables, which are compared, hashed and pickled by their fields alone."""

from dataclasses import dataclass, fields


@dataclass(frozen=True)
class Value:
    """What follows from the fields is cached on the value, and lives as long as it does."""

    def __getstate__(self) -> dict[str, object]:
        """Cached tables and gates can be millions of times larger than the fields."""
        return {each.name: getattr(self, each.name) for each in fields(self)}
