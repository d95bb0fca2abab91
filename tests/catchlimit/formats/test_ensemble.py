import numpy as np
import pytest
from numpy.testing import assert_allclose

from catchlimit import formats
from catchlimit.errors import InputError
from catchlimit.formats.ensemble import combine
from catchlimit.inputs.assessment import Assessment
from catchlimit.populations import Variation, equilibrium
from tests.catchlimit.builders import made_up
from tests.samples import sample


def refit(index, stated=None, recruitment=None, **changes):
    """Fits that differ in every part, and whose OFL rises with the index."""
    values = {
        "numbers": [n * (1 + index) for n in (1000, 700, 450, 280, 150, 200)],
        "natural_mortality": [0.2 + 0.02 * index] * 6,
        "landings_selectivity": [0.02, 0.2 + 0.01 * index, 0.7, 0.95, 1, 1],
        "spawn_time": 0.4 + 0.01 * index,
    }
    model = {"steepness": 0.6 + 0.02 * index, "sigma": 0.3 + 0.1 * index, "r0": 900 + 100 * index}
    arguments = {"recruitment": model | (recruitment or {})} | values | changes
    best = equilibrium.msy(made_up(**arguments).model)
    answers = {"f_msy": best.f, "msy": best.landings, "f_grid_max": 3} if best else {}
    return made_up(stated=answers | (stated or {}), **arguments)


def refits(count=5, **replaced):
    return {f"r{i}": refit(i) for i in range(count)} | replaced


def autoregressive(shocks, model):
    z, rho = [shocks[0]], model.autocorrelation
    for shock in shocks[1:]:
        z.append(rho * z[-1] + (1 - rho**2) ** 0.5 * shock)
    return model.median_multiplier * np.exp(model.sigma * np.array(z))


def assert_each_replicate_is_its_member(assessment):
    ensemble, generator = assessment.model, np.random.default_rng(1)
    taken = generator.permutation(np.arange(40) % len(ensemble.members))
    shocks, f = generator.standard_normal((6, 40)), generator.uniform(0.05, 0.6, 40)
    start = np.array(assessment.draws.start).T[:, taken]
    multipliers = autoregressive(shocks, ensemble.recruitment)
    stock = ensemble.replicates(start, multipliers, Variation(taken, (1,)))
    outcomes = np.array([stock.advance(stock.solve(stock.catch(f)).f) for _ in range(6)])
    for i, member in enumerate(ensemble.members[row] for row in taken):
        own = autoregressive(shocks[:, [i]], member.recruitment)
        alone = member.replicates(member.start()[:, None], own)
        assert_allclose(outcomes[:, :, [i]], [alone.advance(f[[i]]) for _ in range(6)], rtol=1e-6)


@pytest.mark.parametrize("lag", [0, 1, 2])
def test_each_replicate_projects_as_its_refit_would_alone(lag):
    curves = ["beverton-holt", "ricker", "beverton-holt", "mean", "ricker"]
    files = {
        f"r{i}": refit(
            i,
            recruitment={"curve": curve, "autocorrelation": 0.15 * i, "bias_correction": 1.1}
            | {"curve_is": "mean" if i % 2 else "median"},
            recruit_lag=lag,
            earlier_spawning_biomass=[500.0 * (i + 1)] * (lag == 2),
        )
        for i, curve in enumerate(curves)
    }
    assert_each_replicate_is_its_member(combine(files))


def test_the_tilefish_refits_keep_their_own_biology_and_limits():
    files = {path.name: formats.load_assessment(path) for path in sample("bam-ensemble").iterdir()}
    assessment = combine(files)
    limits = [0.405, 0.225, 0.336, 0.381, 0.231, 0.246, 0.285, 0.288, 0.252, 0.276]
    assert assessment.draws.f_limit == limits
    assert assessment.warnings == [
        "Spawning biomass in 2018 is below the refit's own overfished threshold in 4 of the 10 "
        "refits."
    ]
    assert "steepness 0.763 to 0.912, σR 0.528 to 0.929" in assessment.model.describe()[1]
    assert_each_replicate_is_its_member(assessment)


def test_the_central_refit_has_the_median_ofl():
    files = refits()
    assessment = combine(dict(reversed(files.items())))
    assert assessment.model.numbers == files["r2"].model.numbers
    assert assessment.stated == files["r2"].stated
    assert assessment.draws.f_limit == [file.stated.f_msy for file in files.values()]
    assert not assessment.warnings
    assert Assessment.model_validate_json(assessment.model_dump_json()) == assessment
    start, ones, f = assessment.model.start()[:, None], np.ones((1, 1)), np.array([0.3])
    ours, theirs = (a.model.replicates(start, ones).catch(f) for a in (assessment, files["r2"]))
    assert ours == theirs


def test_refits_vary_even_when_the_central_one_does_not():
    ensemble = combine(refits(r2=refit(2, recruitment={"sigma": 0}))).model
    start = np.tile(ensemble.start()[:, None], 4000)
    stock = ensemble.replicates(start, np.ones((2, 4000)), Variation(np.full(4000, 4), (1,)))
    stock.advance(np.zeros(4000))
    assert np.log(stock.advance(np.zeros(4000)).recruits).std() == pytest.approx(0.7, rel=0.05)


def test_a_replaced_recruitment_is_refused_and_not_ignored():
    ensemble = combine(refits()).model
    changed = ensemble.with_recruitment(ensemble.recruitment.model_copy(update={"sigma": 2}))
    with pytest.raises(InputError, match="own recruitment"):
        changed.replicates(np.ones((6, 1)), np.ones((1, 1)), Variation(np.array([0]), (1,)))


@pytest.mark.parametrize(
    ("stated", "words"), [({"msy": 1.0}, "own MSY"), ({"f_grid_max": 0.01}, "edge")]
)
def test_a_few_failed_refits_are_named_and_left_out(stated, words):
    assessment = combine(refits(r1=refit(1, stated)))
    assert [row[0] for row in assessment.draws.start] == [1000, 3000, 4000, 5000]
    assert [m.numbers for m in assessment.model.members] == assessment.draws.start
    (warning,) = assessment.warnings
    assert words in warning
    assert "1 of the 5 refits (r1)" in warning


def test_widespread_mismatches_are_kept_under_one_short_warning():
    assessment = combine({f"r{i}": refit(i, {"msy": 1.0}) for i in range(10)})
    assert len(assessment.model.members) == 10
    (warning,) = assessment.warnings
    assert "r4 and 5 more" in warning
    assert "Do not base advice" in warning


def test_where_most_have_no_fmsy_all_take_their_own_proxy():
    edge = {"f_grid_max": 0.01, "spr_proxy": 30}
    assessment = combine(refits(3, r0=refit(0, edge), r2=refit(2, edge)))
    for member, f in zip(assessment.model.members, assessment.draws.f_limit, strict=True):
        assert equilibrium.at_f(member, f).spr == pytest.approx(0.3, abs=1e-5)
    assert assessment.stated.f_limit == assessment.draws.f_limit[1]
    assert "F30%" in assessment.warnings[0]


def test_a_copy_counts_once_and_an_outlier_is_named():
    assessment = combine(refits(r1b=refit(1), wild=refit(1, numbers=[1e6] * 6)))
    assert len(assessment.model.members) == 6
    assert "(r1b)" in assessment.warnings[0]
    assert "(wild)" in assessment.warnings[1]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (lambda: refits(1), "from 2"),
        (lambda: refits(1, again=refit(0)), "again and r0 all hold the same fit"),
        (lambda: refits(r3=refit(3, first_year=2026)), "last year of data.*2025 in r3"),
        (lambda: refits(r3=refit(3, first_age=2)), "ages.*2–7 in r3"),
        (lambda: refits(r3=refit(3, catch_unit="kg")), "unit of catch.*kg in r3"),
        (lambda: refits(r3=refit(3).model_copy(update={"species": "Gag"})), "species.*gag in r3"),
        (lambda: refits(nested=combine(refits())), "nested is not a single fit"),
    ],
)
def test_files_that_are_no_ensemble_are_named(files, message):
    with pytest.raises(InputError, match=message):
        combine(files())
