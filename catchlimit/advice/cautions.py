"""What in a council's limits needs a stated reason, and what a reader should be warned of."""

from collections.abc import Iterator

from catchlimit.advice import portions
from catchlimit.advice.advised import Advice, AdvisedYear
from catchlimit.advice.choices import Choices
from catchlimit.advice.specified import Circumstances, SpecifiedYear
from catchlimit.display import listing, year_spans


def exceptions(
    advice: Advice,
    choices: Choices,
    advised: list[AdvisedYear],
    years: list[SpecifiedYear],
    known: Circumstances,
) -> Iterator[str]:
    """What is allowed only with a stated reason."""
    pairs = list(zip(advised, years, strict=True))
    if level := [y.year for y in years if y.acl and y.acl == y.ofl]:
        yield (
            f"In {year_spans(level)} the ACL equals the OFL, which is presumed not to prevent "
            "overfishing."
        )
    if over := [y.year for a, y in pairs if a.rule_acl is not None and y.acl > a.rule_acl]:
        yield f"In {year_spans(over)} the ACL is above what the control rule allows."
    if choices.phase_in_from is not None and known.previous_abc not in (
        None,
        choices.phase_in_from,
    ):
        yield (
            f"The phase-in starts from {advice.quantity(choices.phase_in_from)}, but the ABC on "
            f"record for the year before is {advice.quantity(known.previous_abc or 0)}."
        )
    if dropped := [y.year for y in years if y.payback < known.paybacks.get(y.year, 0) - 1e-9]:
        owed = advice.quantity(known.paybacks[dropped[0]])
        yield f"This lessens the payback of {owed} that was set for {dropped[0]}."
    if known.status == "rebuilding" and advice.standing.status != "rebuilding":
        if any(year.acl for year in years):
            yield (
                "The stock is now rebuilding, but this ABC was adopted before that and was never "
                "held to a rebuilding catch."
            )
    elif known.status == "rebuilding":
        caps = [(y, a.rebuilding_catch) for a, y in pairs]
        if over := [y.year for y, cap in caps if cap is not None and y.acl > cap]:
            yield f"In {year_spans(over)} the ACL is above the rebuilding catch."
        if over := [y.year for a, y in pairs if a.rebuilding_catch is None and y.acl > a.abc]:
            yield f"In {year_spans(over)} this rebuilding stock's ACL is above its adopted ABC."
    changed = [
        y.year
        for y in years
        if y.year in known.caught_in
        and (old := known.acls.get(y.year))
        and old != {portion.casefold(): own.acl for portion, own in y.portions()}
    ]
    if changed:
        yield f"This changes the ACL for {year_spans(changed)} after catch was recorded against it."
    if cut := [area.name for area in choices.areas if area.reduction]:
        yield f"The ACL of {listing(cut)} is reduced by more than the whole stock's."
    kept = {portion.casefold() for portion, _ in years[0].portions()}
    orphans = sorted(
        {
            portions.label(portion)
            for y in years
            for portion in known.acls.get(y.year, {})
            if portion not in kept and (portion, y.year) in known.caught_by
        }
    )
    if orphans:
        mend = "To rename a sector, change its name in its own row."
        if choices.sectors and years[0].areas and not choices.sectors_by_area:
            mend += " To keep sectors within areas, tick “Give each sector an ACL in each area”."
        yield (
            f"This leaves the catches of {listing([f'“{name}”' for name in orphans])} with no ACL. "
            f"{mend}"
        )


def counted_twice(advice: Advice, choices: Choices, years: list[SpecifiedYear]) -> Iterator[str]:
    kinds = {reduction.kind for reduction in choices.reductions}
    if "vulnerability" in kinds and "vulnerability" in advice.counted:
        yield "Vulnerability is counted twice: in the ABC, and again in the ACL."
    targets = {year.year: year.run_act for year in advice.years}
    at_target = any(year.acl == targets[year.year] and year.acl < year.abc for year in years)
    buffers = {
        "the ABC": "implementation" in advice.counted,
        "the ACL": "implementation" in kinds or at_target,
        "the ACT": any(year.act < year.acl for year in years),
    }
    if len(places := [name for name, counts in buffers.items() if counts]) > 1:
        yield f"Implementation error is counted more than once: in {listing(places)}."


def warnings(
    advised: list[AdvisedYear], years: list[SpecifiedYear], known: Circumstances
) -> Iterator[str]:
    pairs = list(zip(advised, years, strict=True))
    if lifted := [y.year for a, y in pairs if y.acl > a.abc]:
        weak = " The stock is overfished." * (known.status == "overfished")
        yield (
            f"In {year_spans(lifted)} the ACL is above the ABC that the SSC adopted, so its chance "
            f"of exceeding the OFL is higher than the SSC stated.{weak}"
        )
    if more := [
        y.year for a, y in pairs[:-1] if a.assumed is not None and y.act > 1.01 * a.assumed
    ]:
        yield (
            f"In {year_spans(more)} the fishery aims at more than the run assumed it would catch, "
            "so the later OFLs and ABCs are somewhat too high."
        )
