import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import uq
from uq.motions.selection.ground_models import ScenarioSpectrum

PERIODS, SA = np.geomspace(0.1, 3, 25), uq.IntensityMeasure("Sa(1 s)")
MODERATE = {"magnitude": 6.5, "distance": 15.0, "vs30": 400.0}


@pytest.fixture(scope="module")
def published(data):
    return json.loads((data / "selection" / "baker_jayaram_2008.json").read_text())


@pytest.fixture(scope="module")
def nga(data):
    return uq.read_flatfile(data / "selection" / "NGAWest2-1000.csv")


@pytest.fixture(scope="module")
def target():
    return uq.conditional_spectrum(PERIODS, uq.scenario_spectrum(**MODERATE), measure=SA, level=0.3)


def test_the_published_correlations_are_reproduced(published):
    for case in published["cases_correl"]:
        # The periods were read off a figure, and one is just past 10 s.
        found = uq.spectral_correlation(np.minimum(case["periods"], 10), case["period_cond"])
        gaps = np.sort(np.abs(found - case["correls"]))
        # One of the 44 readings is 0.006 from the paper's own formula.
        assert (gaps[-2] < 0.005, gaps[-1] < 0.0061) == (True, True)


def test_the_published_conditional_spectra_are_reproduced(published):
    periods, median, sigma = (published["model"][key] for key in ("periods", "psas", "ln_stds"))
    model = ScenarioSpectrum(periods=periods, median=median, sigma=sigma)
    for case in published["cases_cms"]:
        measure = uq.IntensityMeasure(f"Sa({case['period_cond']})")
        found = uq.conditional_spectrum(periods, model, measure=measure, level=case["psa_cond"])
        assert found.spectrum == pytest.approx(case["psas_cms"], rel=0.005, abs=1e-4)
        assert found.sigma == pytest.approx(case["ln_stds_cms"], abs=0.005)


def test_a_mixture_given_an_average_is_what_simulation_finds():
    measure, rng = uq.IntensityMeasure("AvgSa(0.2 s, 2 s)"), np.random.default_rng(0)
    periods, kept = np.array([0.1, 3.0, *measure.spectral_periods]), []
    models = [uq.scenario_spectrum(**MODERATE | {"magnitude": m}) for m in (6.0, 7.5)]
    for one in models:
        centre, sigma = (
            np.interp(np.log(periods), np.log(one.periods[1:]), v[1:])
            for v in (np.log(one.median), one.sigma)
        )
        joint = uq.spectral_correlation(periods[:, None], periods) * np.outer(sigma, sigma)
        draws = rng.multivariate_normal(centre, joint, 400_000)
        kept.append(draws[np.abs(draws[:, 2:].mean(axis=1) - np.log(0.25)) < 0.02, :2])
    weights, kept = [len(one) for one in kept], np.vstack(kept)
    found = uq.conditional_spectrum([0.1, 3], models, measure=measure, level=0.25, weights=weights)
    assert np.log(found.spectrum) == pytest.approx(kept.mean(axis=0), abs=0.02)
    assert found.covariance == pytest.approx(np.cov(kept.T), abs=0.015)


def test_a_scenario_beyond_the_model_or_far_from_the_level_is_pointed_out():
    rare = uq.scenario_spectrum(magnitude=8.8, distance=350.0, vs30=400.0)
    notices = " ".join(uq.conditional_spectrum(PERIODS, rare, measure=SA, level=2.0).notices)
    assert all(words in notices for words in ("magnitude of BSSA14", "distance of", "hardly cause"))


def test_forty_records_match_a_moderate_target(nga, target):
    limits = uq.Limits(
        magnitude=(5.5, 7.5), distance=(0, 60), vs30=(200, 800), scale=(0.25, 4), per_event=4
    )
    found = uq.select_records(nga, target, count=40, limits=limits)
    records, logs = (
        found.records,
        nga.log_spectra(PERIODS)[found.rows] + np.log(found.scales)[:, None],
    )
    assert np.exp(logs.mean(axis=0)) == pytest.approx(target.spectrum, rel=0.1)
    assert logs.std(axis=0, ddof=1) == pytest.approx(target.sigma, abs=0.1)
    assert nga.intensities(SA)[found.rows] * found.scales == pytest.approx(0.3)
    assert (records["name"].nunique(), records["event"].value_counts().max()) == (40, 4)
    assert records["lowest_usable_frequency"].max() <= 1 / 3
    for name in ("magnitude", "distance", "vs30", "scale"):
        assert records[name].between(*getattr(limits, name)).all()
    assert not found.warnings


def test_a_set_for_the_code_keeps_both_of_its_rules(nga):
    target = uq.code_target(np.geomspace(0.08, 2, 30), level=0.25, ground="C")
    found = uq.select_records(nga, target, count=7, limits=uq.Limits(scale=(0.2, 5)))
    ratios = found.spectra.mean(axis=0) / uq.code_spectrum(target.periods, ag=0.25, ground="C")
    assert 0.9 - 1e-9 <= ratios.min() <= ratios.max() < 1.3
    assert np.mean(nga.spectra[found.rows, 0] * found.scales) >= 0.25 * 1.15 - 1e-9
    unscaled = uq.select_records(
        nga, replace(target, pga=1.0), count=7, limits=uq.Limits(scale=(0, 2))
    )
    assert "does not meet EN 1998-1" in unscaled.warnings[0]


def test_a_small_pool_is_said_to_be_too_small(target):
    pool = uq.Candidates.from_motions(uq.paired_motions(uq.p695_records()))
    found = uq.select_records(pool, target, count=21)
    assert "A pool of 22 is too small" in found.warnings[0]
    assert [SA.of(one) for one in found.motions] == pytest.approx([0.3] * 21)
    with pytest.raises(uq.InputError, match="22 in all.*with magnitude from 7.2 to 8"):
        uq.select_records(pool, target, count=10, limits=uq.Limits(magnitude=(7.2, 8)))
    with pytest.raises(uq.InputError, match="14 at 1 for each event"):
        uq.select_records(pool, target, count=15, limits=uq.Limits(per_event=1))


def test_a_peer_search_has_the_spectra_and_the_origins_of_its_files(data):
    listed = uq.read_flatfile(data / "peer_download" / "_SearchResults.csv")
    records = uq.read_folder(data / "peer_download").records
    own = uq.Candidates.from_motions(uq.paired_motions(records))
    order = pd.Index(own.table["name"]).get_indexer(listed.table["name"])
    at = [0.2, 0.5, 1, 2, 3]
    assert own.log_spectra(at)[order] == pytest.approx(listed.log_spectra(at), abs=0.025)
    about = ["event", "magnitude", "distance", "vs30", "lowest_usable_frequency"]
    assert (
        own.table[about].iloc[order].to_numpy().tolist() == listed.table[about].to_numpy().tolist()
    )
    assert listed.table[about].iloc[1].tolist() == ["Friuli_ Italy-01", 6.5, 14.97, 505.23, 0.1625]


def test_esm_is_read_in_g_and_its_stand_ins_are_named(data):
    found = uq.read_flatfile(data / "selection" / "esm_sa_flatfile_2018.csv")
    exact = np.sqrt([0.17398 * 0.218647, 0.180753 * 0.097989]) / 980.665
    assert np.exp(found.log_spectra([0, 1])[0]) == pytest.approx(exact)
    assert found.table.iloc[0, 3:6].tolist() == [65.3, 374, 0.125]
    assert any("epicentral" in notice for notice in found.notices)


HEADER = (
    "Record Sequence Number,Earthquake Name,Earthquake Magnitude,Joyner-Boore Dist. (km),"
    "Vs30 (m/s) selected for analysis,Lowest Usable Freq - Ave. Component (Hz),"
    "File Name (Horizontal 1),File Name (Horizontal 2),PGA (g),T0.100S,T1.000S,T4.000S\n"
)


def test_peers_own_headers_and_its_marks_for_the_unknown_are_read(tmp_path, target):
    rows = "1,A,6,-999,300,0.1,a,b,.2,.4,.2,.05\n2,B,7,9,300,0.1,c,d,.2,.4,-999,.05\n"
    rows += "3,B,7,9,300,0.1,e,f,.2,.4,.3,.1\n"
    (tmp_path / "f.csv").write_text(HEADER + rows)
    pool = uq.read_flatfile(tmp_path / "f.csv")
    assert uq.select_records(pool, target, count=2).records["name"].tolist() == ["RSN1", "RSN3"]
    with pytest.raises(uq.InputError, match="2 with a whole spectrum; 1 with distance"):
        uq.select_records(pool, target, count=2, limits=uq.Limits(distance=(0, 50)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "1,A,6,9,300,0.1,a,b,.2,x,.2,.05\n", "row 2, T0.100S"),
        (HEADER + "1,A,6,9,300,0.1,a,b,200,400,200,50\n", "passes 50 g"),
        (HEADER + "1,A,6,9,300,0.1,a,b,.2,.4,.2,.05\n" * 2, "RSN1 is listed twice"),
        (HEADER + "Total,,6,9,300,0.1,,,.2,.4,.2,.05\n", "'Total' is not a number"),
        (HEADER, "no record"),
        ("a,b\n1,2\n", "no spectra"),
        ("T0.100S,T1.000S\n1,2\n", "no column rsn"),
    ],
    ids=range(7),
)
def test_a_bad_flatfile_is_refused(tmp_path, text, message):
    (tmp_path / "f.csv").write_text(text)
    with pytest.raises(uq.InputError, match=message):
        uq.read_flatfile(tmp_path / "f.csv")


def test_a_disaggregation_is_weighed_by_its_branches_rates(tmp_path):
    rows = [(0.2, 5.5, 0.5, 0.1), (0.2, 7.5, 0.1, 0.2), (0.8, 7.5, 0.01, 0.01)]
    body = "".join(f"SA(1.0),{x},0.1,{m},20,{a},{b}\n" for x, m, a, b in rows)
    top = '#,,"weights=[0.25, 0.75]"\nimt,iml,poe,mag,dist,rlz0,rlz1\nPGA,0.2,0.1,6,20,0.3,0.3\n'
    (tmp_path / "d.csv").write_text(top + body)
    found = uq.read_disaggregation(tmp_path / "d.csv", SA)
    rates = -np.log([[0.5, 0.9], [0.9, 0.8]]) @ [0.25, 0.75]
    assert found.nearest(0.25)[0]["share"].tolist() == pytest.approx(rates / rates.sum())
    assert (found.nearest(0.25)[1], len(found.nearest(2.0)[1])) == ((), 1)
    one = uq.scenario_spectrum(magnitude=7.5, distance=20.0, vs30=400.0)
    alone = uq.conditional_spectrum(PERIODS, one, measure=SA, level=0.7)
    mixed = uq.disaggregated_spectrum(PERIODS, found, measure=SA, level=0.7, vs30=400.0)
    assert mixed.spectrum == pytest.approx(alone.spectrum)
    with pytest.raises(uq.InputError, match=r"of PGA, SA\(1.0\), not of Sa\(2 s\)"):
        uq.read_disaggregation(tmp_path / "d.csv", uq.IntensityMeasure("Sa(2)"))
    (tmp_path / "d.csv").write_text(top + body.replace("SA(1.0)", "SA(1.0", 1))
    with pytest.raises(uq.InputError, match="row 4, imt: this is no measure"):
        uq.read_disaggregation(tmp_path / "d.csv", SA)


@pytest.mark.parametrize(
    ("file", "measure", "levels"),
    [
        ("laquila/Mag_Dist-0_2.csv", "Sa(0.5 s)", 18),
        ("haselrec/rlz-9-PGA-sid-1-poe-1_Mag_Dist_36.csv", "PGA", 1),
        ("ezgm/rlz-0-AvgSA-sid-0-poe-0_Mag_Dist_Eps_34.csv", "AvgSa(0.2 s, 1 s)", 0),
    ],
)
def test_openquakes_three_layouts_are_read(data, file, measure, levels):
    found = uq.read_disaggregation(
        data / "hazard" / "openquake" / file, uq.IntensityMeasure(measure)
    )
    assert (found.bins["level"].nunique(), bool(found.notices)) == (levels, not levels)
    assert found.nearest(0.5)[0]["share"].sum() == pytest.approx(1)


def test_a_users_table_stands_for_the_model(tmp_path):
    (tmp_path / "m.csv").write_text("Period [s],median,sigma\n4,0.05,0.7\n0.1,0.5,0.6\n1,0.2,0.6\n")
    model = uq.read_scenario_spectrum(tmp_path / "m.csv")
    found = uq.conditional_spectrum([0.1, 1], model, measure=SA, level=0.4)
    assert found.spectrum == pytest.approx([0.5 * 2 ** float(uq.spectral_correlation(0.1, 1)), 0.4])
    with pytest.raises(uq.InputError, match="from 0.1 to 4 s, but 0 s"):
        uq.conditional_spectrum([1], model, measure=uq.IntensityMeasure("PGA"), level=0.4)
    with pytest.raises(uq.InputError, match="5% damping"):
        uq.conditional_spectrum([1], model, measure=uq.IntensityMeasure("PGV"), level=0.4)


def test_a_sines_characteristics_are_the_closed_forms():
    def sine(period):
        wave = 2.0 * np.cos(2 * np.pi * np.arange(20001) * 0.001 / period)
        return uq.Record(name="sine", acceleration=wave, dt=0.001)

    assert sine(1).arias_intensity == pytest.approx(np.pi / (2 * uq.GRAVITY) * 2 * 20)
    assert sine(1).significant_duration() == pytest.approx(18, abs=1e-3)
    assert sine(1).a_over_v == pytest.approx(2 * np.pi / uq.GRAVITY, rel=1e-4)
    assert [sine(one).a_over_v_class for one in (1, 0.64, 0.5)] == ["low", "intermediate", "high"]


def test_arias_intensity_and_duration_are_peers(data):
    pair = [
        one for one in uq.read_folder(data / "peer_download").records if one.recording == "RSN752"
    ]
    # PEER lists the larger of the two components' values.
    assert max(one.arias_intensity for one in pair) == pytest.approx(4.4, abs=0.05)
    assert max(one.significant_duration() for one in pair) == pytest.approx(13.2, abs=0.05)


def test_a_target_of_ones_own_is_checked():
    assert uq.Target(periods=[0.1, 0.5], spectrum=[0.5, 0.4]).spectrum.shape == (2,)
    with pytest.raises(uq.InputError, match="one value of the spectrum for each"):
        uq.Target(periods=[0.1, 0.5], spectrum=[0.5])
