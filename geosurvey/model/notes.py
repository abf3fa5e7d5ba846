"""What a step has to say beside its result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notes:
    warnings: tuple[str, ...] = ()
    approximations: tuple[str, ...] = ()

    def __add__(self, other: "Notes") -> "Notes":
        return Notes(self.warnings + other.warnings, self.approximations + other.approximations)


def warning(*texts: str) -> Notes:
    return Notes(warnings=texts)


def approximation(*texts: str) -> Notes:
    return Notes(approximations=texts)
