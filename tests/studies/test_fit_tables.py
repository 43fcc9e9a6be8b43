"""Tables of demands, as analysts keep them, through `tankuq fit` and `tankuq demand`.

The demand is the intensity over a record's capacity, so with --capacity 1 the crossings are known.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import uq
from tests.commands import answer, refusal, tankuq
from uq.fragility.fits.ida_patterns import is_ida

LEVELS = np.arange(1, 17) / 8
CAPACITIES = 0.7 * np.exp(0.35 * stats.norm.ppf((np.arange(24) + 0.5) / 24))
COLLAPSES = np.random.default_rng(3).permutation(CAPACITIES) * 1.25
EXACT = (0.7, np.log(CAPACITIES).std())
MLE = ("--method", "mle", "--capacity", 1)


def wide(mark=None):
    """With the ``mark`` at every level above a record's collapse."""
    table = pd.DataFrame(LEVELS[:, None] / CAPACITIES, pd.Index(LEVELS, name="im"))
    table = table if mark is None else table.mask(LEVELS[:, None] > COLLAPSES, mark)
    return table.rename(columns=lambda number: f"R{number}")


def long(table):
    return table.reset_index().melt("im", var_name="recording", value_name="demand").dropna()


def cloud(beta=0.35):
    rng = np.random.default_rng(0)
    im = np.exp(rng.normal(-0.5, 0.6, 90))
    return pd.DataFrame({"im": im, "demand": im / rng.lognormal(-0.4, beta, 90)})


def curve(found):
    one = found["curve"] if "curve" in found else found["curves"][0]
    return one["median"], one["beta"]


def by_scipy(censored=False):
    """A collapse before the crossing is known to lie between two levels."""
    last = LEVELS[np.searchsorted(LEVELS, COLLAPSES, "right") - 1]
    seen, low = np.log(CAPACITIES[last >= CAPACITIES]), last[last < CAPACITIES]
    high = np.inf + low if censored else low + LEVELS[0]

    def cost(values):
        normal = stats.norm(*values)
        between = normal.cdf(np.log(high)) - normal.cdf(np.log(low))
        return -normal.logpdf(seen).sum() - np.log(between).sum()

    best = optimize.minimize(cost, [-0.4, 0.3], method="Nelder-Mead", tol=1e-8).x
    return pytest.approx((np.exp(best[0]), best[1]), rel=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        long(wide()).to_csv(index=False),
        long(wide()).sample(frac=1, random_state=0).to_csv(index=False),
        long(wide()).rename(columns={"recording": "event"}).to_csv(index=False),
        long(wide()).rename(columns={"recording": "GM"}).to_csv(index=False),
        long(wide()).rename(columns={"recording": "Akzelerogramm"}).to_csv(index=False),
        long(wide()).drop(columns="recording").to_csv(index=False),
        wide().to_csv(),
        wide().assign(median=wide().median(axis=1), **{"84%": 9.0}).to_csv(sep=";", decimal=","),
        wide().rename(columns=lambda name: int(name[1:]) + 1).to_csv(),
        wide().T.rename_axis("record").to_csv(),
        wide().assign(Limit=1.0, SD=wide().std(axis=1), Sd=LEVELS * 25).to_csv(),
        wide()
        .rename(columns=lambda name: chr(65 + int(name[1:])) + "ton")
        .assign(**dict.fromkeys(("Std. Dev.", "C.O.V.", "Mean+\u03c3", "Envelope", "Pf"), LEVELS))
        .to_csv(),
        wide()
        .T.rename_axis("Earthquake")
        .rename(columns=lambda im: f"{im:.3f} g".replace(".", ","))
        .to_csv(sep=";", decimal=","),
        wide().T.rename_axis("record").rename(columns=lambda im: f"PGA {im}g").to_csv(),
        wide().rename(columns=lambda name: f"Q{int(name[1:]) + 1}").to_csv(),
        wide()
        .set_axis(["Accumoli", *(f"{c}ville" for c in "ABCDEFGHIJKLMNOPQRSTUVW")], axis=1)
        .to_csv(),
        wide().T.rename_axis("record (PGA in %g)").rename(columns=lambda im: 100 * im).to_csv(),
        wide().T.rename_axis("GM / PGA (m/s2)").rename(columns=lambda im: 9.80665 * im).to_csv(),
        wide().T.rename_axis("record").rename(columns=lambda im: f"{1000 * im:g} mg").to_csv(),
        long(wide())
        .assign(event=np.arange(384) // 48, recording=np.arange(384) // 16 % 3)
        .to_csv(index=False),
        pd.concat([wide().iloc[:1].rename(lambda _: 0.0) * 0, wide()]).to_csv(),
    ],
    ids=range(21),
)
def test_an_ida_in_any_layout_is_fitted_by_its_crossings(write, text):
    found = answer("fit", write(text), *MLE)
    assert (len(found["records"]), curve(found)) == (24, pytest.approx(EXACT, rel=1e-5))


@pytest.mark.parametrize("command", ["fit", "demand"])
@pytest.mark.parametrize("mark", [np.nan, np.inf, 0.0])
@pytest.mark.parametrize("layout", [long, pd.DataFrame.reset_index])
def test_records_that_stop_or_are_marked_are_collapses(write, command, mark, layout):
    path = write(layout(wide(mark)).to_csv(index=False))
    found = answer(command, path, *(MLE if command == "fit" else MLE[2:]))
    assert curve(found) == by_scipy()
    assert any("--ends censored" in text for text in found["warnings"]) == (mark != np.inf)


@pytest.mark.parametrize("command", ["fit", "demand"])
def test_records_that_stop_may_be_censored(write, command):
    options = MLE if command == "fit" else MLE[2:]
    found = answer(command, write(wide(np.nan).to_csv()), *options, "--ends", "censored")
    assert curve(found) == by_scipy(censored=True)
    assert "--ends collapse" in found["warnings"][0]


def test_records_scaled_by_the_same_factors_do_not_end_early(write):
    table = long(wide().iloc[:6])
    own = np.repeat(np.linspace(0.8, 1.3, 24), 6)
    path = write(table.assign(im=table.im * own, demand=table.demand * own).to_csv(index=False))
    tops = LEVELS[5] * own[::6]
    data = stats.CensoredData.right_censored(np.log(np.fmin(CAPACITIES, tops)), tops < CAPACITIES)
    centre, beta = stats.norm.fit(data)
    assert curve(answer("fit", path, *MLE)) == pytest.approx((np.exp(centre), beta), rel=1e-3)


def test_an_uncertain_capacity_widens_the_crossings(write):
    table = wide().mask((LEVELS[:, None] > 1.9) & (CAPACITIES < 0.4), np.inf)
    found = answer("demand", write(table.to_csv()), "--capacity", 1, "--capacity-beta", 0.2)
    assert curve(found) == pytest.approx((0.7, np.hypot(EXACT[1], 0.2)), rel=0.005)


def test_a_power_law_that_misses_the_crossings_says_so(write):
    found = answer(
        "demand", write((np.maximum(wide(), (wide() / 1.3) ** 6)).to_csv()), "--capacity", 1
    )
    assert "records cross the capacity at 0.7" in found["warnings"][-1]


def test_each_tank_has_its_own_levels_and_curve(write):
    weak = long(wide()).assign(im=lambda table: table.im / 2, tank="B")
    path = write(pd.concat([long(wide()).assign(tank="A"), weak]).to_csv(index=False))
    found = answer("fit", path, *MLE)
    assert [one["median"] for one in found["curves"]] == pytest.approx([0.7, 0.35])
    assert not found["warnings"]


def test_a_cloud_of_few_earthquakes_stays_a_cloud(write):
    for table in (
        cloud().assign(event=np.arange(90) % 9),
        cloud(0.03).assign(event=np.arange(90) // 3),
    ):
        assert answer("fit", write(table.to_csv(index=False)), *MLE)["kind"] == "cloud"
    assert answer("fit", write(long(wide()).to_csv()), *MLE, "--kind", "cloud")["kind"] == "cloud"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (pd.concat([long(wide())] * 2).to_csv(index=False), "two runs at im"),
        (long(wide()).to_csv(index=False).replace("R0", "RO", 1), "RO has just one run"),
        (wide().mask(wide() == wide().iloc[1, 20]).to_csv(na_rep="nan"), "R20 has no result at"),
        ("im,drift,shear,uplift\n0.1,1,2,3\n0.2,2,3,4\n0.3,3,4,5", "--column demand=NAME"),
        ("IM1,D1,IM2,D2\n0.1,1,0.1,3\n0.2,2,0.2,4\n0.3,3,0.3,5", "--column demand=NAME"),
        (
            pd.concat([wide().T, wide().T[:1].rename(lambda _: "Median")]).to_csv(index_label="GM"),
            "Median looks like a summary",
        ),
        (wide().T.rename(columns=lambda im: 981 * im).to_csv(index_label="GM"), "cannot be in g"),
        (
            cloud()
            .assign(record=range(90), Mw=lambda t: 6 + t.im, R=lambda t: 9 / t.im)
            .rename(columns={"demand": "EDP"})
            .to_csv(index=False),
            "--column demand=NAME",
        ),
        (
            cloud()
            .assign(D1=lambda t: t.demand, D2=lambda t: 2 * t.demand)
            .rename(columns={"demand": "D3"})
            .to_csv(index=False),
            "--column demand=NAME",
        ),
    ],
    ids=range(9),
)
def test_what_is_no_set_of_curves_is_refused(write, text, message):
    assert message in refusal("fit", write(text), *MLE)


@pytest.mark.parametrize("role", ["recording", "event", "record"])
@pytest.mark.parametrize("command", ["fit", "demand"])
def test_every_command_has_the_same_roles(write, command, role):
    path = write(long(wide(np.inf)).set_axis(["a", "b", "c"], axis=1).to_csv(index=False))
    names = [f"--column={pair}" for pair in ("im=a", f"{role}=b", "demand=3")]
    assert (
        curve(answer(command, path, *(MLE if command == "fit" else MLE[2:]), *names)) == by_scipy()
    )


def test_the_medians_unit_is_printed(write):
    path = write("Sa(1 s) (%g),n,failures\n20,50,8\n40,50,25\n80,50,42")
    assert curve(answer("fit", path, "--method", "mle"))[0] == pytest.approx(0.4)
    assert "in g, of Sa(1 s)" in tankuq("fit", path, "--method", "mle").stdout


def test_a_capacity_is_converted_to_the_demands_unit(write):
    table = long(wide()).assign(**{"capacity (m)": 0.001}).rename(columns={"demand": "demand [mm]"})
    path = write(table.to_csv(index=False))
    assert curve(answer("fit", path, "--method", "mle")) == pytest.approx(EXACT)


def test_counts_by_state_in_either_layout_are_one_survey(write):
    counts = np.array([[30, 8, 2], [15, 15, 10], [3, 12, 25]])
    expected = uq.fit_survey([0.2, 0.4, 0.8], counts, method="mle").table["median"].tolist()
    table = pd.DataFrame(counts, pd.Index([0.2, 0.4, 0.8], name="PGA"))
    by_row = table.reset_index().melt("PGA", var_name="damage_state", value_name="n")
    for text in (table.add_prefix("DS ").to_csv(), by_row.to_csv(index=False)):
        found = answer("fit", write(text), "--method", "mle")["curves"]
        assert [one["median"] for one in found] == pytest.approx(expected)
    cumulative = "im,n,DS0,DS1,DS2\n0.2,40,30,10,2\n0.4,40,15,25,10"
    assert "the sum of the states' counts" in refusal("fit", write(cumulative))


@pytest.mark.parametrize("im", ["1.4", "0.467"])
def test_an_unlabelled_row_of_sums_is_refused(write, im):
    path = write(f"im,n,failures\n0.2,30,2\n0.4,30,14\n0.8,30,27\n{im},90,43")
    assert "row 5: this looks like a row of totals" in refusal("fit", path)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_state_with_few_cases_gives_no_raw_warning():
    states = [0, 0, 0, 0, 1, 2, 1, 2, 2, 2, 3, 2, 3, 3]
    assert uq.fit_survey(np.geomspace(0.05, 1, 14), states, method="mle").warnings


@pytest.mark.slow
def test_the_posterior_takes_a_collapse_as_lying_between_two_levels():
    """On coarse levels, putting the collapses midway would give a beta of about 0.45."""
    capacities = 0.7 * np.exp(0.35 * stats.norm.ppf((np.arange(300) + 0.5) / 300))
    levels, records = np.meshgrid([0.03, 0.09, 0.27, 0.81, 2.43, 7.29], np.arange(300))
    demands = np.where(levels > capacities[:, None], np.inf, 0.1)
    fit = uq.fit_ida_curves(levels.ravel(), demands.ravel(), records.ravel(), capacity=1)
    assert (fit.curve().median, fit.curve().beta) == pytest.approx((0.7, 0.35), abs=0.03)
    assert fit.diagnostics.reliable


def test_stripes_that_number_their_own_records_are_no_ida(write):
    rng = np.random.default_rng(1)
    table = wide().apply(rng.permutation, axis=1, result_type="broadcast")
    found = answer("fit", write(long(table).to_csv(index=False)), *MLE)
    assert (found["kind"], curve(found)) == ("cloud", pytest.approx(EXACT, rel=0.01))
    assert "--kind ida" in found["warnings"][0]
    assert "give --kind cloud" in refusal("fit", write(table.to_csv()), *MLE)
    found = answer("fit", write(table.to_csv()), *MLE, "--kind", "cloud")
    assert curve(found) == pytest.approx(EXACT, rel=0.01)
    assert (
        "demand falls" in answer("fit", write(table.to_csv()), *MLE, "--kind", "ida")["warnings"][0]
    )


def test_a_wide_table_may_have_its_capacity_in_another_unit(write):
    table = wide().add_suffix(" (mm)").assign(**{"capacity (m)": 0.001})
    assert curve(answer("fit", write(table.to_csv()), "--method", "mle")) == pytest.approx(EXACT)


def test_levels_that_are_whole_numbers_need_the_kind(write):
    path = write(wide().T.rename(columns=lambda im: int(8 * im)).to_csv(index_label="record"))
    assert curve(answer("fit", path, *MLE, "--kind", "ida"))[0] == pytest.approx(8 * 0.7)


def test_no_collapse_is_made_up_at_the_levels_of_other_records_or_tanks(write):
    own = [COLLAPSES[number] * np.array([0.3, 0.6, 0.9, 0.95, 1.01]) for number in range(24)]
    rows = [
        (im, f"R{number}", np.inf if im > COLLAPSES[number] else im / CAPACITIES[number])
        for number in range(24)
        for im in (0.05, *own[number])
    ]
    table = pd.DataFrame(rows, columns=["im", "recording", "demand"])
    assert answer("demand", write(table.to_csv(index=False)), "--capacity", 1)["collapses"] == 24
    tanks = [long(wide()).assign(tank="A"), long(wide().iloc[:8]).assign(tank="B")]
    found = answer("demand", write(pd.concat(tanks).to_csv(index=False)), "--capacity", 1)
    assert (found["collapses"], curve(found)[0]) == (0, pytest.approx(0.7))


@pytest.mark.parametrize(("records", "levels"), [(7, 3), (7, 5), (11, 3)])
def test_a_few_records_on_each_stripe_are_seldom_taken_for_an_ida(records, levels):
    rng = np.random.default_rng(0)
    im, labels = np.repeat(np.geomspace(0.2, 1.3, levels), records), np.tile(range(records), levels)
    assert sum(is_ida(im, im * rng.lognormal(0, 0.4, len(im)), labels) for _ in range(200)) <= 4
    own = [
        rng.lognormal(0, 0.4, records)[labels] * rng.lognormal(0, 0.08, len(im)) for _ in range(200)
    ]
    assert sum(is_ida(im, im * factors, labels) for factors in own) >= 190


def test_an_onset_lies_anywhere_between_two_levels(write):
    table = (100 * (wide() - 1)).clip(lower=0).iloc[1::2]
    found = answer("fit", write(table.to_csv()), "--method", "mle", "--capacity", 0.01)
    assert curve(found) == pytest.approx(EXACT, abs=0.03)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("im,DS0,DS1,Collapse\n0.2,30,8,2\n0.4,15,15,10", "--column 'DS2=Collapse'"),
        ("im,DS1,DS2,DS3\n0.2,30,8,2\n0.4,15,15,10", "no DS0 for no damage"),
    ],
)
def test_a_survey_with_a_state_missing_is_refused(write, text, message):
    assert message in refusal("fit", write(text))


def test_scale_factors_are_no_intensities(write):
    path = write(wide().T.add_prefix("SF=").to_csv(index_label="record"))
    assert "there is no column" in refusal("fit", path, *MLE)
