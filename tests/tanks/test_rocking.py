import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

import uq
from benchmarks.cases import broad_tank, bundled_tank, ten_motions
from uq.tanks import strip as strip_module

MOTIONS = ten_motions(1.0)
PAIR = uq.paired_motions(uq.p695_records())[0]
BOLTS = uq.Anchors(count=24, area=1e-3, length=1.0, yield_strength=250e6, fracture_elongation=0.04)


def rocking(friction=None, **base):
    return broad_tank(friction=friction, rocking=uq.Rocking(**base))


def pulls(spokes, heights):
    """The edge spring's force [N/m], from its table."""
    pressed = spokes.contact_stiffness * np.minimum(heights, 0)
    return np.interp(heights, spokes.strip.uplift, spokes.hold_down) + pressed


class TestPushover:
    def test_before_it_lifts_the_base_is_an_elastic_ring(self):
        spokes = uq.Spokes.from_tank(rocking())
        curve = spokes.pushover([0.0])
        stiffness = math.pi * 15**3 * spokes.contact_stiffness - spokes.toppling
        assert curve.moment[1] == pytest.approx(stiffness * curve.rotation[1], rel=1e-6)
        assert curve.compression[0] == pytest.approx(broad_tank().shell_load / 0.012)

    def test_it_agrees_with_a_continuous_ring(self):
        spokes = uq.Spokes.from_tank(rocking())
        curve, cosine = (
            spokes.pushover([0.01, 0.1, 0.4]),
            np.cos(np.linspace(0, 2 * np.pi, 4001)[1:]),
        )
        for rotation, moment, uplift, stress in zip(
            *(v[1:] for v in (curve.rotation, curve.moment, curve.uplift, curve.compression)),
            strict=True,
        ):
            edge = 15 * rotation * cosine
            height = optimize.brentq(
                lambda z, e=edge: pulls(spokes, z + e).mean() + spokes.load, -1, 1
            )
            force = pulls(spokes, height + edge)
            exact = 2 * np.pi * 15**2 * np.mean(force * cosine) - spokes.toppling * rotation
            assert (moment, uplift) == pytest.approx((exact, height + edge.max()), rel=0.01)
            assert stress == pytest.approx(-force.min() / 0.012, rel=0.03)

    def test_yielded_anchors_add_their_strength_about_the_toe(self):
        strong = replace(BOLTS, fracture_elongation=2.0)
        curves = [
            uq.Spokes.from_tank(rocking(anchors=a, foundation_modulus=1e13)).pushover([0.5])
            for a in (None, strong)
        ]
        assert curves[1].moment[1] - curves[0].moment[1] == pytest.approx(24 * 250e3 * 15, rel=0.03)

    def test_anchors_break_one_by_one_from_the_heel(self):
        curve = uq.Spokes.from_tank(rocking(anchors=BOLTS)).pushover(np.linspace(0, 0.5, 2001))
        broken = curve.anchors_fractured
        assert curve.uplift[np.argmax(broken > 0)] == pytest.approx(0.04, abs=0.001)
        # The heel's goes alone, and the others in mirrored pairs.
        assert np.unique(broken).tolist() == [0, *range(1, int(broken[-1]) + 1, 2)]
        assert broken[-1] >= 17

    def test_the_hold_down_never_exceeds_the_liquid_on_its_wedge(self):
        tank = replace(rocking(), radius=2.0, fill=0.1)
        weight = (tank.static_pressure * np.pi * 4) + uq.GRAVITY * (
            tank.base_mass + tank.shell_mass
        )
        assert 0.7 * weight * 2 < uq.Spokes.from_tank(tank).pushover().moment.max() < weight * 2


class TestHistories:
    @pytest.mark.parametrize("friction", [None, 0.3])
    def test_on_a_base_too_stiff_to_turn_it_is_the_stick(self, friction):
        curve = uq.MomentRotation(rotation=[1e-3, 2e-3], moment=[1e12, 2e12])
        ours = uq.peak_demands(rocking(friction, moment_rotation=curve), MOTIONS[0])
        for name, peak in (
            uq.Stick.from_tank(broad_tank(friction=friction)).peaks(MOTIONS[0]).items()
        ):
            assert ours[name] == pytest.approx(peak, rel=0.01), name

    def test_a_slow_push_follows_the_pushover(self):
        tank = replace(
            rocking(anchors=replace(BOLTS, fracture_elongation=1.0)), convective_damping=0.9
        )
        ramp = 0.45 * uq.GRAVITY * np.sin(np.linspace(0, np.pi, 4000)) ** 2
        rocker = uq.Rocker.from_tank(tank)
        found = rocker.peaks(uq.Motion((uq.Record(name="ramp", acceleration=ramp, dt=0.02),)))
        curve = rocker.spokes.pushover(np.linspace(0, found["uplift"], 100))
        moment = sum(p.mass * p.height for p in (rocker.stick.impulsive, rocker.stick.convective))
        assert found["uplift"] > 0.01
        assert curve.moment[-1] == pytest.approx(0.45 * uq.GRAVITY * moment, rel=0.005)
        assert found["wall_compression"] == pytest.approx(curve.compression[-1], rel=0.005)

    @pytest.mark.parametrize("anchors", [None, BOLTS])
    @pytest.mark.parametrize("friction", [None, 0.5])
    def test_the_energy_balance_closes(self, anchors, friction):
        record = MOTIONS[0].components[0]
        motion = uq.Motion(
            (replace(record, acceleration=record.acceleration[:1000] * (0.9 if anchors else 0.7)),)
        )
        rocker = uq.Rocker.from_tank(rocking(friction, anchors=anchors))
        stick, spokes = rocker.stick, rocker.spokes
        history = rocker.history(motion).isel(component=0)
        time, base, angle = (history[n].to_numpy() for n in ("time", "sliding", "base_rotation"))
        ground = np.interp(
            time, motion.dt * np.arange(motion.acceleration.size), motion.acceleration[0], right=0
        )

        def rate(values):
            return np.gradient(values, time)

        def work(force, path):
            return np.concatenate([[0], np.cumsum((force[1:] + force[:-1]) / 2 * np.diff(path))])

        given = -stick.base_mass * work(ground, base)
        held = stick.base_mass * rate(base) ** 2 / 2 + rocker.inertia * rate(angle) ** 2 / 2
        held += work(rocker.dashpot * rate(angle), angle) - spokes.toppling * angle**2 / 2
        for part, name in ((stick.impulsive, "impulsive"), (stick.convective, "convective")):
            place, omega = history[name].to_numpy(), 2 * np.pi / part.period
            stretch = place - base - part.height * angle
            given -= part.mass * work(ground, place)
            held += part.mass * (rate(place) ** 2 + (omega * stretch) ** 2) / 2
            held += work(2 * part.damping * omega * part.mass * rate(stretch), stretch)
        mass = stick.base_mass + stick.impulsive.mass + stick.convective.mass
        rubbed = (friction or 0) * mass * uq.GRAVITY * np.cumsum(np.abs(np.diff(base, prepend=0)))

        # The ring's height is found anew here, from the balance of the springs and the bolts.
        cosine = np.cos(2 * np.pi * np.arange(32) / 32)
        around = np.cos(2 * np.pi * np.arange(24) / 24)
        grid = np.union1d(np.linspace(-0.05, 1, 20001), spokes.strip.uplift)
        stored = work(pulls(spokes, grid), grid)
        gaps, whole, spent, height, in_base = np.zeros(24), np.full(24, bool(anchors)), 0.0, 0.0, []
        for tilt in 15 * angle[::4]:

            def bolts(z, tilt=tilt, gaps=gaps, whole=whole):
                stretch = z + tilt * around - spokes.rest - gaps
                return whole * np.clip(BOLTS.stiffness * stretch, 0, 250e3)

            def net(z, tilt=tilt, bolts=bolts):
                return (
                    30 * np.pi * (pulls(spokes, z + tilt * cosine).mean() + spokes.load)
                    + bolts(z).sum()
                )

            height = optimize.brentq(net, -0.1, 1, xtol=1e-9)
            stretch, elastic = (
                height + tilt * around - spokes.rest,
                bolts(height) ** 2 / (2 * BOLTS.stiffness),
            )
            grown = whole * np.maximum(stretch - BOLTS.yield_elongation - gaps, 0)
            gaps, spent = gaps + grown, spent + 250e3 * grown.sum()
            springs = np.interp(height + tilt * cosine, grid, stored).mean() + spokes.load * height
            in_base.append(30 * np.pi * springs + elastic.sum() + spent)
            spent += elastic[stretch > 0.04].sum()
            whole = whole & (stretch <= 0.04)
        residual = (given - held - rubbed)[::4] - (in_base - in_base[0])
        assert np.ptp(in_base) > 0.1 * given.max()
        assert (rubbed[-1] > 0.05 * given[-1]) == bool(friction)
        assert (spent > 0.02 * given[-1]) == bool(anchors)
        assert np.abs(residual).max() < 0.003 * given.max()

    def test_anchors_too_weak_to_matter_give_the_unanchored_response(self):
        weak = replace(BOLTS, area=1e-9)
        free, held = (
            [uq.peak_demands(rocking(0.4, anchors=a), m, 0.4) for m in MOTIONS]
            for a in (None, weak)
        )
        for name in ("uplift", "wall_compression", "plastic_rotation"):
            gaps = [abs(one[name] / other[name] - 1) for one, other in zip(free, held, strict=True)]
            assert np.median(gaps) < 0.02, name

    @pytest.mark.parametrize("anchors", [None, BOLTS])
    def test_a_pair_along_one_line_is_one_component(self, anchors):
        record, tank = MOTIONS[1].components[0], rocking(0.5, anchors=anchors)
        single = uq.peak_demands(tank, MOTIONS[1], 1.2)
        pair = uq.peak_demands(tank, uq.Motion((record, record)), 1.2 / math.sqrt(2))
        assert single["uplift"] > 0.02
        for name, peak in single.items():
            assert pair[name] == pytest.approx(peak, rel=1e-3), name

    def test_its_own_pushover_as_a_curve_gives_the_same_response(self):
        tank = rocking(0.4)
        own = uq.Spokes.from_tank(tank).pushover()
        curve = uq.MomentRotation(
            rotation=own.rotation, moment=own.moment, uplift=own.uplift, compression=own.compression
        )
        again = uq.peak_demands(rocking(0.4, moment_rotation=curve), PAIR)
        for name, peak in uq.peak_demands(tank, PAIR).items():
            assert again[name] == pytest.approx(peak, rel=1e-4), name
        bare = uq.MomentRotation(rotation=own.rotation[1:], moment=own.moment[1:])
        found = uq.peak_demands(rocking(0.4, moment_rotation=bare), PAIR)
        assert found["uplift"] == pytest.approx(30 * again["base_rotation"], rel=1e-4)
        with pytest.raises(uq.InputError, match="needs the demand wall_compression"):
            uq.utilisation("elephant_foot", tank, found)

    @pytest.mark.parametrize("anchored", [False, True])
    def test_a_sample_does_not_depend_on_its_neighbours(self, anchored):
        def demands(fill, thickness, area):
            anchors = replace(BOLTS, area=area) if anchored else None
            tank = replace(rocking(0.4, anchors=anchors), fill=fill, base_thickness=thickness)
            return uq.peak_demands(tank, MOTIONS[2], [0.2, 0.5])

        columns = np.array([[0.0, 0.4, 0.9], [0.006, 0.008, 0.01], [5e-4, 2e-3, 1e-3]])
        together = demands(*columns)
        for index, row in enumerate(columns.T):
            for name, peaks in demands(*row).items():
                np.testing.assert_allclose(together[name][index], peaks, rtol=1e-5, err_msg=name)


class TestOutcomes:
    @pytest.mark.parametrize("name", ["unanchored-c", "anchored-c"])
    def test_an_overturned_tank_is_finite_and_has_reached_every_limit_state(self, name):
        tank = bundled_tank(name)
        found = uq.peak_demands(tank, MOTIONS[0], [0.02, 5.0])
        assert np.isfinite(list(found.values())).all()
        assert (found["overturning"] >= 1).tolist() == [False, True]
        assert not found["strip_failed"].any()
        reached = uq.utilisation("plastic_rotation", tank, found, capacity=100.0) >= 1
        assert reached.tolist() == [False, True]

    def test_the_model_ends_at_a_metre_even_before_a_curves_first_point(self):
        curve = uq.MomentRotation(rotation=[0.15, 0.3], moment=[5e6, 8e6])
        tank = replace(rocking(), rocking=uq.Rocking(moment_rotation=curve))
        assert uq.Rocker.from_tank(tank).last_rotation == pytest.approx(0.5 / tank.radius)

    def test_arguments_of_the_wrong_kind_are_named(self):
        with pytest.raises(uq.InputError, match="anchors must be Anchors, not int"):
            uq.Rocking(anchors=24)
        with pytest.raises(uq.InputError, match="motion must be Motion, not Record"):
            uq.peak_demands(rocking(), MOTIONS[0].components[0])
        with pytest.raises(uq.InputError, match="half the strip's length"):
            uq.Strip.from_tank(rocking()).lift([100.0])

    def test_a_tank_overturns_where_its_weight_overcomes_its_base(self):
        mast = replace(
            rocking(), radius=1.0, courses=(uq.Course(height=40.0, thickness=0.012),), fill=0.0
        )
        rocker = uq.Rocker.from_tank(mast)
        weight = mast.shell_mass + mast.base_mass
        assert rocker.last_rotation == pytest.approx(weight * 1.0 / mast.shell_moment, rel=0.1)

    def test_a_strip_that_fails_ends_the_analyses_that_need_it(self, monkeypatch):
        monkeypatch.setattr(strip_module, "_ITERATIONS", 1)
        found = uq.peak_demands(rocking(), MOTIONS[0], [1e-4, 0.5])
        assert np.isfinite(list(found.values())).all()
        assert found["strip_failed"].tolist() == [0, 1]
        assert uq.utilisation("uplift", rocking(), found, capacity=1.0)[1] >= 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: replace(BOLTS, count=2), "count must be"),
        (lambda: replace(BOLTS, fracture_elongation=1e-4), "elongation at yield"),
        (lambda: rocking(anchors=replace(BOLTS, yield_strength=250.0)), "too low for a structure"),
        (lambda: rocking(spokes=30), "multiple of 4"),
        (lambda: rocking(damping=2.0), "fraction of critical"),
        (lambda: rocking(annular_plate=uq.AnnularPlate(thickness=0.01, width=600.0)), "centre"),
        (lambda: uq.Spokes.from_tank(rocking(foundation_modulus=1e3)), "topple at rest"),
        (lambda: uq.Spokes.from_tank(rocking()).pushover([2.0]), "from 0 to 1 m"),
        (lambda: uq.Rocker.from_tank(broad_tank()), "cannot lift"),
        (lambda: broad_tank(rocking=True), "must be Rocking"),
        (lambda: uq.MomentRotation(rotation=[0.02, 0.01], moment=[1, 2]), "higher than"),
        (lambda: uq.MomentRotation(rotation=[0.01, 0.02], moment=[1]), "for each rotation"),
        (lambda: uq.MomentRotation(rotation=[0, 0.02], moment=[1, 2]), "0 at no rotation"),
        (lambda: uq.MomentRotation(rotation=[0.5, 2], moment=[1, 2]), "small rotations"),
    ],
)
def test_impossible_bases_are_refused(make, message):
    with pytest.raises(uq.InputError, match=message):
        make()
