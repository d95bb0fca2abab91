"""Units of catch. A unit is its label, such as "1000 lb gutted": a size, then maybe a basis."""

from catchlimit.display import unit_name

KILOGRAMS = {
    "1000 t": 1e6,
    "t": 1000.0,
    "kg": 1.0,
    "g": 0.001,
    "lb": 0.45359237,
    "1000 lb": 453.59237,
}
FISH = {"fish": 1.0, "1000 fish": 1000.0}
BASES = ("whole", "gutted")

CATCH_UNITS = [
    *(
        f"{size} {basis}".strip()
        for size in ("t", "1000 t", "kg", "lb", "1000 lb")
        for basis in ("", *BASES)
    ),
    *FISH,
]
CHOICES = [(unit, unit_name(unit)) for unit in CATCH_UNITS]  # for a form


def split(unit: str) -> tuple[str, str]:
    """(size, basis); the basis is "" where the unit states none."""
    size, _, basis = unit.rpartition(" ")
    return (size, basis) if basis in BASES else (unit, "")


def conversion_factor(source: str, target: str) -> float | None:
    """What to multiply by, or None where no exact factor exists.

    Whole and gutted weight differ by a ratio that is itself an estimate, and a weight with no
    stated basis could be either, so the bases must be the same.
    """
    (source_size, source_basis), (target_size, target_basis) = split(source), split(target)
    if source_basis != target_basis:
        return None
    for sizes in (KILOGRAMS, FISH):
        if source_size in sizes and target_size in sizes:
            return sizes[source_size] / sizes[target_size]
    return 1.0 if source == target else None
