"""What each acronym stands for, so that it can explain itself wherever it is shown."""

TERMS = {
    "ABC": "Acceptable biological catch: the overfishing limit, lowered for scientific uncertainty",
    "ACL": "Annual catch limit: set by the council, no higher than the ABC",
    "ACT": "Annual catch target: the catch to aim for, lowered for imprecise management",
    "AGEPRO": "The age-structured projection program used in the US Northeast",
    "ASAP": "Age Structured Assessment Program: a catch-at-age model used in the US Northeast",
    "BAM": "Beaufort Assessment Model: the catch-at-age model used in the US Southeast",
    "Bmsy": "The biomass that fishing at Fmsy sustains",
    "Buffer": "The share of the overfishing limit that is held back: 1 − ABC/OFL",
    "CV": "Coefficient of variation: the standard deviation divided by the mean",
    "DB-SRA": "Depletion-based stock reduction analysis: an OFL from a whole history of catches",
    "DCAC": "Depletion-corrected average catch: a sustainable yield from catches alone",
    "F": "Fishing mortality: the instantaneous yearly rate at which fishing kills fish",
    "Flim": "The fishing mortality above which there is overfishing",
    "Fmax": "The fishing mortality that gives the most yield per recruit",
    "Fmsy": "The fishing mortality that gives the maximum sustainable yield",
    "M": "Natural mortality: the instantaneous yearly rate of death from other causes than fishing",
    "MMB": "Mature male biomass at mating: a crab stock's measure of spawning biomass",
    "MSST": "Minimum stock size threshold: the biomass below which a stock is overfished",
    "MSY": "Maximum sustainable yield: the most landings that a constant F can sustain",
    "Multiplier": "ABC/OFL: one minus the buffer",
    "OFL": "Overfishing limit: the catch that fishing at Flim would take",
    "P*": "The chance of overfishing that managers accept in a year",
    "PASCL": "Probability-based approach to setting catch levels (Shertzer et al. 2008)",
    "PSA": "Productivity and susceptibility analysis: a ranking of stocks by vulnerability",
    "R0": "The number of recruits in an unfished stock",
    "SD": "Standard deviation",
    "SPR": "Spawning potential ratio: spawning per recruit, as a share of its unfished level",
    "SSBmsy": "The spawning biomass that fishing at Fmsy sustains",
    "SSC": "Scientific and Statistical Committee: the council's scientists, who set the ABC",
    "TAC": "Total allowable catch: the landings that the fishery is allowed",
    "Tmax": "The longest time that the law allows for rebuilding a stock",
    "Tmin": "The time that a stock needs to rebuild, with even odds, if fishing stops",
    "σ": "Standard deviation on a log scale: a σ (sigma) of 0.5 is roughly a CV of 53%",
    "σb": "Uncertainty that an assessment misses, as a standard deviation on a log scale",
    "σw": "An assessment's error from one year to the next, as an SD on a log scale",
    "σR": "The standard deviation of log recruitment about its curve",
}

# These are only listed in the glossary.
WORDS = {
    "B0": "The biomass of an unfished stock",
    "B40%": "40% of B100%, the unfished spawning biomass with mean recruitment; likewise B35%",
    "De minimis": "Of a stock: at so little risk from the fishery that it is given no catch limit",
    "F40%": "The F that leaves 40% of unfished spawning per recruit; likewise F35% and others",
    "GMACS": "A length-based assessment model, used for Alaska's crab",
    "Overfished": "Of a stock: its biomass is below the threshold in its plan",
    "Overfishing": "Fishing at an F above Flim, or catching more than the OFL",
    "SSB": "Spawning stock biomass",
    "Steepness": "Recruitment at a fifth of unfished spawning biomass, as a share of R0",
    "Stock Synthesis": "SS3: the assessment model used on the US West Coast and elsewhere",
    "Tier": "A level of information. The risk policy, North Pacific rules and a PSA have their own",
}


def entries() -> list[tuple[str, str]]:
    return sorted((TERMS | WORDS).items(), key=lambda entry: entry[0].lower())
