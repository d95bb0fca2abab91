"""What a limit or a catch is of: the whole stock, an area, a sector, or one sector in one area.

Each has a key. The whole stock's is "", and a sector's is its name.
"""

_BETWEEN = "\t"  # no name holds one
WHOLE = "Whole stock"


def key(area: str = "", sector: str = "") -> str:
    return f"{area}{_BETWEEN}{sector}" if area else sector


def split(portion: str) -> tuple[str, str]:
    """(area, sector)"""
    area, _, sector = portion.rpartition(_BETWEEN)
    return area, sector


def order(portion: str) -> tuple[bool, bool, str]:
    """The whole stock, its areas with their sectors, and then the sectors over all areas."""
    return bool(portion), not split(portion)[0], portion.casefold()


def label(portion: str) -> str:
    return ", ".join(filter(None, split(portion))) or WHOLE


def subject(portion: str, whole: str = "the stock") -> str:
    """As it reads within a sentence."""
    area, sector = split(portion)
    if area and sector:
        return f"the {sector} sector in {area}"
    return f"the {area} area" if area else f"the {sector} sector" if sector else whole
