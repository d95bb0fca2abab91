"""Sound files of every kind, and seeded ways to damage them."""

import functools
import json
import re

from catchlimit import examples, methods
from catchlimit.formats import age_table
from catchlimit.render import export, replay
from catchlimit.tables import bundles
from tests.catchlimit.builders import made_up
from tests.catchlimit.formats import ss3_model, test_agepro, test_asap, test_ensemble
from tests.samples import sample

WORDS = [b"", b"junk", b"NA", b"NaN", b"nan", b"Inf", b"-inf", b"null", b"[]", b"{}", b'""', b"\0"]
WORDS += [b"true", b"\xff", b"\xc2\xb2", b"\xd9\xa3", b"(", b'"', b"\n", b"9" * 400, b'"\\ud800"']
NUMBERS = [b"0", b"-1", b"1", b"2", b"0.5", b"0.2", b"0.999999", b"19", b"9999", b"-99999", b"2020"]
NUMBERS += [b"1e9", b"1e15", b"1e29", b"1e99", b"1e308", b"1e999", b"-1e300", b"1e-9", b"1e-30"]
NUMBERS += [b"1e-300", b"5e-324", b"NaN"]
_NUMBER = re.compile(rb"(?<![\w.])-?\d[\d.]*(?:[eE][-+]?\d+)?")
_TOKEN = re.compile(rb"[^\s,()\[\]{}:=]+")
# Most of a real file is never read, so damage is aimed at the lines from these on.
_READ = re.compile(
    rb"(?m)^\W*(?:info|parms|[NZ]\.age|[at]\.series|sel\.v\.wgted\.\w|proj[\w.]*) *="
    rb"|^[-\w ]+: *(?:dataframe|matrix|vector)|^(?:Number of|Year_range|BMSY|OFL|Fofl|Fmsy)"
)


@functools.lru_cache(8)
def _aims(content):
    return [found.start() for found in _READ.finditer(content)] if len(content) > 100_000 else []


def damage(content, chance):
    """One to three faults, as a slip of the hand, a failed fit or a bad disk would make them."""
    aims = _aims(content)
    for _ in range(chance.choice([1, 1, 1, 2, 3])):
        at = chance.randrange(len(content) + 1)
        if aims and chance.random() < 0.9:
            at = chance.choice(aims) + chance.randrange(chance.choice([200, 2000, 6000]))
        content = chance.choice(_FAULTS)(content, min(at, len(content)), chance)
    return content


def _replace(pattern, choices, content, at, chance):
    found = pattern.search(content, at)
    if not found:
        return content
    return content[: found.start()] + chance.choice(choices) + content[found.end() :]


def _many_numbers(content, at, chance):
    count = chance.choice([3, 10, 100])
    return content[:at] + _NUMBER.sub(chance.choice(NUMBERS), content[at:], count)


def _lines(content, at, chance):
    lines, here = content.split(b"\n"), content.count(b"\n", 0, at)
    other = min(len(lines) - 1, here + chance.choice([1, 1, 2, 10]))
    fault = chance.choice(["drop", "double", "swap"])
    if fault == "swap":
        lines[here], lines[other] = lines[other], lines[here]
    else:
        lines[here:other] *= 2 * (fault == "double")
    return b"\n".join(lines)


def _flip(content, at, chance):
    bit = 1 << chance.randrange(8)
    return content[:at] + bytes(byte ^ bit for byte in content[at : at + 1]) + content[at + 1 :]


_FAULTS = [
    *[functools.partial(_replace, _NUMBER, NUMBERS)] * 5,
    *[functools.partial(_replace, _TOKEN, WORDS), _many_numbers, _lines] * 2,
    _flip,
    lambda content, at, chance: content[:at],
]


def _json(document):
    return json.dumps(document, indent=0).encode()


def _own(assessment):
    return {"own.json": _json(assessment.model_dump(mode="json"))}


def _entry(kind, **values):
    shared = {"format": f"catchlimit-{kind}", "first_year": 2025, "catch_unit": "t"}
    return {"entry.json": _json(shared | values)}


def _real(*names):
    return {name.rpartition("/")[2]: sample(name).read_bytes() for name in names}


def _asap():
    run = test_asap.made_up_run()
    draws = "\n".join(test_asap.bsn(run["N.age"][-1])[1].splitlines()[:8])
    text = test_asap.as_r(run).replace("), ", "),\n")
    return {"run.rdat": text.encode(), "run.bsn": draws.encode()}


def _agepro(**changes):
    return {"a.inp": test_agepro.inp(**changes).encode(), "small.bsn": test_agepro.BSN.encode()}


def _data_poor_result():
    settings = {"m": 0.15, "age_at_maturity": 5, "replicates": 100}
    document = methods.compute("dbsra", examples.assessment("widow_rockfish"), settings).document()
    kept = {"tables": {"paths": document["tables"]["paths"][-2:]}, "units": {}, "settings": {}}
    return {"result.json": _json(document | kept)}


def run_bundle():
    """Its parts, which `bundles.pack` zips."""
    assessment, settings = made_up(), {"years": 2}
    manifest = replay.Manifest(title="A run", method="projection", software_version="1")
    result = methods.compute("projection", assessment, settings).model_dump(mode="json")
    result = {name: result[name] for name in ("headline", "summary", "tables")}
    packed = replay.pack(manifest, assessment.model_dump(mode="json"), settings, result)
    return {n: c for n, c in bundles.unpack({"": packed}).items() if n in replay.PARTS}


OFL = b"year,OFL (t),cv\n2025,1200.5,0.3\n2026,1100,0.35\n2027,1000,0.4\n"
OFL_DRAWS = b"year,OFL (t)\n" + b"".join(b"2025,%d.5\n" % (900 + 13 * n) for n in range(25))
CATCHES = b"year,sector,catch (t)\n" + b"".join(
    b"%d,%s,%d.5\n" % (2001 + n, sector, 100 + 7 * n)
    for n in range(6)
    for sector in (b"Commercial", b"Recreational")
)
DRAWS = [[5000 + 50 * n, 0.2 + 0.005 * n] for n in range(25)]

ASSESSMENTS = {
    "bam": lambda: _real("bam-ensemble/01-bam.rdat"),
    "bam with discards": lambda: _real("bam/black_sea_bass_2015.rdat"),
    "ensemble": lambda: _real("bam-ensemble/01-bam.rdat", "bam-ensemble/02-bam.rdat"),
    "asap": _asap,
    "ss3 report": lambda: {"Report.sso": ss3_model.Model().report().encode()},
    "ss3 summary": lambda: {"ss_summary.sso": ss3_model.Model().summary().encode()},
    "ss3 posteriors": lambda: {"posteriors.sso": ss3_model.Model().posteriors().encode()},
    "agepro": _agepro,
    "agepro with fleets": lambda: _agepro(**test_agepro.TWO_FLEETS),
    "agepro with a curve": lambda: _agepro(RECRUIT="1000 1 50\n10\n1\n1\n1\n900 300 0.3\n0.6 0"),
    "gmacs": lambda: _real("gmacs/Gmacsall.out"),
    "age table": lambda: {"ages.csv": export.to_csv(age_table.template())},
    "ofl table": lambda: {"ofl.csv": OFL},
    "ofl draws": lambda: {"ofl.csv": OFL_DRAWS},
    "catches": lambda: {"catch.csv": CATCHES},
    "stock smart": lambda: _real("catch/catch_stocksmart_widow_rockfish.csv"),
    "dlmtool": lambda: _real("catch/dlmtool_China_rockfish.csv"),
    "own age": lambda: _own(made_up(stated={"f_msy": 0.3, "msy": 400, "ssb_msy": 900})),
    "own history": lambda: _own(examples.assessment("red_porgy")),
    "own stochastic": lambda: _own(test_agepro.small(**test_agepro.TWO_FLEETS)),
    "own ensemble": lambda: _own(test_ensemble.combine(test_ensemble.refits(2))),
    "own length": lambda: _own(examples.assessment("red_king_crab")),
    "own catches": lambda: _own(examples.assessment("widow_rockfish")),
    "entered ofl": lambda: _entry("ofl", given_as="cv", ofl=[1200, 1100], spread=[0.6]),
    "entered biomass": lambda: _entry(
        "biomass", natural_mortality=0.2, given_as="draws", draws=DRAWS
    ),
    "entered logistic": lambda: _entry(
        "logistic", r=0.4, capacity=1e4, biomass=3e3, biomass_cv=0.3
    ),
    "data-poor result": _data_poor_result,
    "zip": lambda: {"run.zip": bundles.pack(_agepro())},
    "workbook": lambda: {"ages.xlsx": export.to_xlsx({"Ages": age_table.template()})},
}
SCORES = {
    "patrick": lambda: {"a.csv": b"\n".join(examples.content("patrick_2009.csv").split(b"\n")[:6])},
    "lenfest": lambda: {"a.csv": b"\n".join(examples.content("lenfest_2007.csv").split(b"\n")[:6])},
    "one stock": lambda: _real("psa/noaa_app_Example.csv"),
    "batch": lambda: _real("psa/batchmode_test_psa_data.csv"),
    "raw values": lambda: {
        "a.csv": b"stock,landings,maximum age,natural mortality,fecundity,areal overlap (%),"
        b"areal overlap quality\nGag,50,30,0.15,high,60,2\nScamp,8,12,0.3,20/50/30,20,3\n"
    },
}
