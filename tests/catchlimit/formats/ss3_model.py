"""A small model worked out here, which writes the files that Stock Synthesis would."""

import math
from dataclasses import dataclass

AGES = range(9)
SEXES = (0, 1)
FLEETS = (0, 1)
R0, STEEPNESS, FEMALES, M = 1000.0, 0.7, 0.6, (0.2, 0.3)
F_SPR, F_BTGT, F_MSY = 0.18, 0.22, 0.31
POWER = 1.3  # the third parameter of a curve that has one
SHARES = (0.7, 0.3)
PAST_F = {2018: (0.3, 0.1), 2019: (0.1, 0.3), 2020: (0.25, 0.15)}


def fecundity(age):
    return max(0, age - 1) ** 1.5


def turning(age):
    return 0.04 * age


def per_fish(factor, fleet, sex, age):
    """The second fleet discards its small fish, and half of those die."""
    caught = 1 / (1 + math.exp(3 - 2 * fleet + sex / 2 - age))
    kept = caught * (min(1, age / 5) if fleet else 1)
    lost, weight = (caught - kept) / 2, 0.2 + (0.5 - 0.1 * sex) * age
    return {
        "dead_nums": kept + lost,
        "dead*wt": (kept + 0.8 * lost) * weight,
        "sel*ret_nums": kept,
        "sel*ret*wt": kept * weight,
    }[factor]


def line(*cells):
    return " ".join(f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in cells)


@dataclass
class Model:
    """Two sexes and two fleets, stepped through the years by the equations of SS3's manual."""

    curve: int = 3
    spawn_time: float = 0.0
    settle_age: int = 0
    settle_time: float = 0.0
    ofl_f: tuple = tuple(F_SPR * share for share in SHARES)
    first_f: tuple = (0.02, 0.2)  # as if the first year's catches were fixed by fleet
    forecast_recruits: object = None  # a function of the curve's
    changes_sex: bool = False  # from female to male

    def z(self, f, sex, age):
        return M[sex] + sum(f[n] * per_fish("dead_nums", n, sex, age) for n in FLEETS)

    def spawners(self, numbers, f):
        return sum(
            numbers[0][a] * fecundity(a) * math.exp(-self.spawn_time * self.z(f, 0, a))
            for a in AGES
        )

    def catch(self, numbers, f, factor="dead*wt", fleets=FLEETS):
        return sum(
            f[n] * per_fish(factor, n, s, a) * numbers[s][a] * (1 - math.exp(-z)) / z
            for n in fleets
            for s in SEXES
            for a in AGES
            for z in [self.z(f, s, a)]
        )

    def settle(self, numbers, recruits):
        for sex, share in enumerate((FEMALES, 1 - FEMALES)):
            numbers[sex][self.settle_age] = recruits * share * math.exp(M[sex] * self.settle_time)

    def older(self, numbers, f):
        left = [[numbers[s][a] * math.exp(-self.z(f, s, a)) for a in AGES] for s in SEXES]
        females, males = ([0.0, *row[:-2], row[-2] + row[-1]] for row in left)
        for age in AGES[1:-1] if self.changes_sex else ():
            males[age] += females[age] * turning(age - 1)
            females[age] *= 1 - turning(age - 1)
        return [females, males]

    def on_curve(self, depletion):
        if self.curve == 2:
            return R0 * depletion * math.exp(STEEPNESS * (1 - depletion))
        if self.curve == 7:  # Taylor et al. (2013)
            z = math.log(self.virgin / R0) * (1 - STEEPNESS * (1 - depletion**POWER))
            return depletion * self.virgin * math.exp(-z)
        if self.curve == 8:
            h = 0.2 + (STEEPNESS - 0.2) / 0.8 * (1 / (5 * 0.2**POWER) - 0.2)
            below = 1 - 5 * h * 0.2**POWER + (5 * h - 1) * depletion**POWER
            return 5 * h * R0 * depletion * (1 - 0.2**POWER) / below
        if self.curve == 9:
            fall = max(1 - depletion, 0) ** POWER / 0.8**POWER
            return R0 * depletion * math.exp(math.log(5 * STEEPNESS) * fall)
        return 4 * STEEPNESS * R0 * depletion / (1 - STEEPNESS + (5 * STEEPNESS - 1) * depletion)

    def run(self):
        numbers = [[0.0] * len(AGES) for _ in SEXES]
        for _ in range(150):
            numbers = self.older(numbers, (0, 0))
            self.settle(numbers, R0)
        self.virgin, self.years = self.spawners(numbers, (0, 0)), {}
        later = tuple(0.8 * f for f in self.ofl_f)
        for year, f in (PAST_F | {2021: self.first_f, 2022: later, 2023: later}).items():
            spawners = self.spawners(numbers, f)
            curve = expected = self.on_curve(spawners / self.virgin)
            if year > 2020 and self.forecast_recruits:
                expected = self.forecast_recruits(curve)
            recruits = expected * math.exp(0.3 if year == 2019 else 0)
            if self.settle_age == 0:
                self.settle(numbers, recruits)
            self.years[year] = numbers, f, spawners, curve, expected, recruits
            numbers = self.older(numbers, f)
            if self.settle_age == 1:
                self.settle(numbers, recruits)
        return self

    def derived(self):
        rows = [line("SSB_Virgin", self.virgin, 1), line("Recr_Virgin", R0, 1)]
        rows += [line(f"SSB_{year}", state[2], 1) for year, state in self.years.items()]
        rows += [line(f"Recr_{year}", state[5], 1) for year, state in self.years.items()]
        forecast = {year: state for year, state in self.years.items() if year > 2020}
        rows += [line(f"ForeCatch_{y}", self.catch(*s[:2]), 0) for y, s in forecast.items()]
        return rows + [
            line(f"OFLCatch_{y}", self.catch(s[0], self.ofl_f), 50) for y, s in forecast.items()
        ]

    def report(self):
        ages, years = line(*AGES), self.run().years
        sections = {
            "DEFINITIONS": [
                "Season_Durations:  1",
                f"Spawn_timing_in_season: {self.spawn_time}",
                "Fleet fleet_type timing area Fleet_name\n1  1 -1 1 Trawl\n2  1 -1 1 Line",
            ],
            "PARAMETERS": [
                "Num Label Value Phase",
                f"1 SR_LN(R0) {math.log(R0)} 1\n2 SR_BH_steep {STEEPNESS} 1",
                *[f"3 SR_power {POWER} 1"] * (self.curve > 6),
                *["3 Herm_Infl_age 5 1"] * self.changes_sex,
                "3 SR_sigmaR 0.6 1",
                "4 SR_autocorr 0.2 1\n5 Main_RecrDev_2019 0.3 1\n6 Late_RecrDev_2020 0 1",
            ],
            "DERIVED_QUANTITIES": ["Label Value StdDev", *self.derived()],
            "RECRUITMENT_DIST": [
                "Settle# Seas Age Time_w/in_seas",
                line(1, 1, self.settle_age, self.settle_time),
            ],
            "TIME_SERIES": [
                "Area Yr Era Seas dead(B):_1 retain(B):_1 F:_1 dead(B):_2 retain(B):_2 F:_2"
            ]
            + [
                line(1, year, "FORE" if year > 2020 else "TIME", 1)
                + "".join(
                    " " + line(*(self.catch(n, f, k, [i]) for k in ("dead*wt", "sel*ret*wt")), f[i])
                    for i in FLEETS
                )
                for year, (n, f, *_) in years.items()
            ],
            "SPAWN_RECRUIT": [
                f"{self.curve} # SR_Function",
                "Yr SpawnBio exp_recr with_regime bias_adjusted pred_recr",
                *(line(year, *state[2:5], *state[4:]) for year, state in years.items()),
            ],
            "AGE_SELEX": [
                f"Factor Fleet Yr Seas Sex Morph Label {ages}",
                line("Fecund NA 2018 1 1 1 x", *(float(fecundity(a)) for a in AGES)),
            ]
            + [
                line(k, n + 1, 2021, 1, s + 1, s + 1, "x", *(per_fish(k, n, s, a) for a in AGES))
                for k in ("dead_nums", "dead*wt", "sel*ret_nums", "sel*ret*wt")
                for n in FLEETS
                for s in SEXES
            ],
            "NUMBERS_AT_AGE": [f"Area Bio_Pattern Sex Platoon Morph Yr Beg/Mid {ages}"]
            + [line(1, 1, s + 1, 1, s + 1, y, "B", *years[y][0][s]) for y in years for s in SEXES],
            "Natural_Mortality": [f"Bio_Pattern Sex Settlement Seas {ages}"]
            + [line(1, s + 1, 1, 1, *[M[s]] * len(AGES)) for s in SEXES],
            "Biology_at_age_in_endyr": ["Seas Morph Wt_Beg Herma_Trans"]
            + [
                line(1, s + 1, 0.2 + 0.5 * a, "NA" if s else turning(a))
                for s in SEXES
                for a in AGES
            ],
            "SPR/YPR_Profile": [
                f"SPRloop Iter Fmult SPR\n4 1 {F_SPR} 0.45\n5 1 {F_BTGT} 0.4\n6 1 {F_MSY} 0.3",
                "Finish SPR/YPR profile\n#value 4 is Fspr\n#value 5 is Fbtgt\n#value 6 is Fmsy",
            ],
        }
        head = ["#V3.30.22.00;_safe", "Data_File: a.ss", "Convergence_Level: 1e-05 is_final"]
        head += [f"Y {name} report:{i}" for i, name in enumerate(sections)]
        body = [
            f"\n{name} report:{i}\n" + "\n".join(rows)
            for i, (name, rows) in enumerate(sections.items())
        ]
        return "\n".join([*head, *body]) + "\n"

    def summary(self):
        head = ["#V3.30.22.00;_safe", "#_LIKELIHOOD", "#_Derived_Quantities", "#_Mgmt_Quantity"]
        return "\n".join([*head, *self.run().derived(), "#_Biomass"]) + "\n"

    def posteriors(self, scales=(0.8, 1.0, 1.3)):
        labels, values = zip(*(row.split()[:2] for row in self.run().derived()), strict=True)
        draws = [line(i, 9.0, *(float(v) * k for v in values)) for i, k in enumerate(scales)]
        return "\n".join([line("Iter Objective_function", *labels), *draws]) + "\n"


REPORT = Model().report()
