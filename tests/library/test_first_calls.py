"""What a user of a notebook tries first, and what must not go stale."""

import doctest
import inspect
import json
import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from support import EC8, INPUTS, noise, psa

import simqke
from simqke import MotionKind

FUNCTIONS = [name for name in simqke.__all__ if inspect.isfunction(getattr(simqke, name))]
# These need files that only their users have.
WITHOUT_EXAMPLE = {"convert_deck", "read_ohsaki_table"}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture
def suite():
    return simqke.generate(INPUTS / "SITE.DAT", simqke.Options(npa=3, baseline="rest"), jobs=1)


@pytest.mark.parametrize("name", ["simqke", "Record", "Target", *sorted(set(FUNCTIONS) - WITHOUT_EXAMPLE)])
def test_the_example_in_each_docstring_runs(name):
    text = (simqke if name == "simqke" else getattr(simqke, name)).__doc__
    example = doctest.DocTestParser().get_doctest(text, {"simqke": simqke}, name, None, None)
    result = doctest.DocTestRunner().run(example)
    assert (result.failed, result.attempted > 0) == (0, True)


def test_a_target_gives_the_history_of_the_deck_that_new_writes(cli):
    cli("new N --target", EC8)
    cli("run N")
    written = simqke.read_record("N_001.ACC").acceleration
    for given in (EC8, simqke.read_target(EC8), "N.DAT", Path("N.DAT")):
        (motion,) = simqke.generate(given)
        assert motion.acceleration == pytest.approx(written, abs=1e-7)


def test_a_target_gets_as_many_histories_as_its_rules_need():
    assert len(simqke.generate(EC8, simqke.Options(criteria="ec8"), jobs=1)) == 3


def test_a_deck_with_a_mistake_is_not_read_as_a_target():
    Path("BAD.DAT").write_text("0.1 0.5\n1.0 0.3\n2.0 0.1\n")
    with pytest.raises(simqke.InputError, match=r"BAD\.DAT"):
        simqke.generate("BAD.DAT")


def test_one_record_and_a_targets_text_serve_wherever_they_are_natural(suite):
    assert simqke.check(suite[0]).records == 1
    by_text, by_value = (simqke.check(suite, each, "ec8") for each in (EC8, simqke.read_target(EC8)))
    assert by_text.rows() == by_value.rows()
    assert simqke.generate(suite.deck, simqke.Options(targets=EC8, npa=1)).target.code == EC8


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_of_a_wrong_type_is_named(name, suite):
    function = getattr(simqke, name)
    parameters = [each for each in inspect.signature(function).parameters.values() if each.kind != each.VAR_KEYWORD]
    required = {each.name: None for each in parameters if each.default is each.empty}
    for parameter in parameters:
        with pytest.raises(simqke.InputError, match=f"(?s)the argument `{parameter.name}` .*It takes"):
            function(**required | {parameter.name: object()})


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda suite: simqke.measure(None), "record"),
        (lambda suite: simqke.measure(suite), "record"),
        (lambda suite: simqke.response_spectrum(suite[0].acceleration), "record"),
        (lambda suite: simqke.response_spectrum(suite[0], damping="0.05"), "damping"),
        (lambda suite: simqke.check([suite[0], 3]), "records"),
        (lambda suite: simqke.check(suite, scaled="no"), "scaled"),
        (lambda suite: simqke.generate(EC8, {"npa": 3}), "options"),
        (lambda suite: simqke.generate(EC8, simqke.Options(npa=2.5)), "npa"),
        (lambda suite: simqke.match(suite[0], EC8, periods=4), "periods"),
        (lambda suite: suite.write(".", "csv"), "output"),
        (lambda suite: suite[0].scaled("twice"), "factor"),
        (lambda suite: simqke.Record("samples.txt", 0.01), "acceleration"),
    ],
)
def test_usual_slips_are_named(call, name, suite):
    with pytest.raises(simqke.InputError, match=f"`{name}`"):
        call(suite)


def test_a_public_function_can_go_to_another_process():
    assert pickle.loads(pickle.dumps(simqke.measure)) is simqke.measure


def test_new_samples_leave_nothing_stale(suite):
    motion = suite[0]
    pga, spectrum = motion.pga, motion.spectrum([0, 1])
    motion.acceleration = motion.acceleration / 2
    assert (motion.pga, motion.misfit, motion.provenance.edited) == (pga / 2, None, True)
    assert spectrum.sa[0] == pga
    motion.acceleration[5] = 10 * pga  # an array that the user assigned can be changed in place
    assert motion.pga == 10 * pga


def test_halved_motions_do_not_pass_on_their_old_pga(suite):
    def pga_clause():
        return next(clause for clause in suite.check("ec8").clauses if "PGA" in clause.name)

    before = pga_clause().numeric_value
    for motion in suite:
        motion.acceleration = motion.acceleration / 2
    assert (pga_clause().numeric_value, pga_clause().verdict) == (pytest.approx(before / 2), "FAIL")


def test_an_edited_suite_is_written_as_it_is_now(suite):
    suite[1].acceleration = suite[1].acceleration[:2000] / 2
    written = suite.write()
    entries = json.loads(written.record.read_text())["histories"]
    assert [(each["misfit"] is None, "edited" in each["provenance"]) for each in entries[:2]] == [
        (False, False),
        (True, True),
    ]
    assert simqke.read_records(written.record)[1].acceleration == pytest.approx(suite[1].acceleration, abs=1e-7)
    assert not Path("SITE.OUT").exists()


def test_an_edited_matched_record_is_written_as_it_is_now():
    matched = simqke.match(noise(), EC8, method="scale")
    matched.acceleration = matched.acceleration / 2
    assert simqke.read_records(matched.write().record)[0].pga == pytest.approx(matched.pga)


def test_a_records_methods_return_new_records_with_a_true_provenance():
    times = np.arange(2001) * 0.01
    slow, fast = (np.sin(2 * np.pi * frequency * times) * np.hanning(times.size) for frequency in (1, 20))
    record = simqke.Record(slow + fast, 0.01, "g", "two tones")
    assert record.filtered(low_pass=5).acceleration == pytest.approx(slow, abs=0.01)
    assert record.filtered(high_pass=5).acceleration == pytest.approx(fast, abs=0.01)
    assert record.resampled(0.05).acceleration == pytest.approx(slow[::5], abs=0.01)
    assert record.trimmed(2, 3).acceleration.tolist() == record.acceleration[200:301].tolist()
    assert record.spectrum([1.0]).psa == pytest.approx(psa(record, [1.0]), rel=0.005)
    scaled = record.scaled(2).scaled(1.5)
    assert (scaled.pga, scaled.provenance.scale_factor) == (pytest.approx(3 * record.pga), 3)
    assert [each.provenance.edited for each in (record, scaled, scaled.trimmed(1))] == [False, False, True]
    assert scaled.trimmed(1).provenance.scale_factor is None


def test_a_fitted_motion_stays_fitted_when_it_is_scaled(suite):
    provenance = suite[0].scaled(1.1).provenance
    assert (provenance.kind, provenance.edited, provenance.scale_factor) == (MotionKind.ARTIFICIAL, True, None)


def test_all_suites_and_their_slices_offer_the_same(suite):
    matched = simqke.match_suite(suite, EC8, method="scale", jobs=1)
    for motions in (suite, matched, suite[:2], matched[1:]):
        assert len(motions.table()) == len(motions) == len(motions.accelerations)
        assert (motions.unit.name, motions.target.damping) == ("m/s2", 0.05)
        assert "<table" in motions._repr_html_()
        assert "Period" in motions.plot().get_xlabel()
    assert isinstance(suite[:2], list)


def test_results_print_as_one_short_line_and_plot_with_units(suite):
    verdict = suite.check("ec8")
    results = [suite, suite[:2], suite[0], suite.target, suite[0].spectrum(), verdict, suite.write()]
    results += [simqke.fourier_spectrum(suite[0]), simqke.read_listing("SITE.OUT"), suite[0].fits[0]]
    for result in results:
        assert len(repr(result)) < 200
        assert "\n" not in repr(result)
        assert " at 0x" not in repr(result)
    assert "<table" in verdict._repr_html_()
    ax = suite.target.plot(ax=suite[0].spectrum().plot())
    assert (len(ax.lines), ax.get_ylabel()) == (2, "Pseudo-acceleration (m/s2)")
    with pytest.raises(simqke.InputError, match="is in g"):
        simqke.read_target(EC8).plot(ax=ax)
