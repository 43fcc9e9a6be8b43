"""Coverage-guided fuzzing of the readers, outside CI:  python -m tests.fuzz TARGET [SECONDS]

It needs atheris. Any input must give a result or an InputError, with no raw warning, within ten
seconds. Each other outcome is printed once, with its input, and makes the status 1.
"""

import logging
import os
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

RELEASED = Path(__file__).parent / "release/format_1"
WAVE = [f"{(-1) ** n * (n % 7) / 10:.3f}" for n in range(24)]
SERIES = "".join(f"{n / 100:.2f} {value}\n" for n, value in enumerate(WAVE))
RUN = "r0123456789abcde"
WORDS = (
    "im PGA PGV Sa(1s) (m/s2) [g] [%] [mm] %g gal Total demand recording group capacity inf nan "
    "collapsed failures DS0 DS1 censoring im_sd 1e308 1e-320 1.000 1,000 NPTS= DT= Units: Hz "
    "time period duration depth date 24:00 Jan annual_rate return_period probability poe- rlz0 "
    'maxdir course anchored floating distribution lognormal discrete "1 m" kind true # ; \t'
)


def targets():
    """For each reader, a call on a file, and some files that it reads."""
    import numpy as np

    import uq
    from studies.commands.table_fit import DemandOptions, read_fit_table
    from studies.file.population_section import Farm
    from studies.file.study import Source
    from studies.models.solvers.command import _answer
    from studies.models.solvers.table import TableSolver
    from studies.plan.inventory import read_inventory
    from studies.plan.operating_log import read_log
    from tests.motions import test_formats

    def observations(path):
        options = DemandOptions(capacity=None if b"fail" in path.read_bytes() else 1.0)
        options = DemandOptions() if b"DS" in path.read_bytes() else options
        given = {"sheet": None, "renamed": {}, "covariates": (), "measure": None}
        table = read_fit_table(path, **given, options=options)
        by = uq.Grouping(**table.labels)
        table.fit(by=by, method="mle", effort=uq.Effort(resamples=0), quiet=True)

    def hazard(path):
        curve = uq.read_hazard(path)
        uq.annual_risk(uq.FragilityCurve(median=0.5, beta=0.4), curve)
        curve.intensity_at(return_period=475)

    def inventory(path):
        tank = {
            "radius": "10 m",
            "height": "10 m",
            "fill": 0.8,
            "courses": [{"thickness": "10 mm"}],
            "steel": {"elastic_modulus": "210 GPa", "yield_strength": "250 MPa"},
            "liquid": {"density": "1000 kg/m^3"},
            "base": {"support": "sliding", "thickness": "8 mm", "friction": 0.5},
        }
        read_inventory(path.parent, Farm.model_validate({"inventory": path.name}), tank, id)

    def selection(path):
        if b"mag," in (content := path.read_bytes()):
            return uq.read_disaggregation(path, uq.IntensityMeasure("PGA"))
        return (uq.read_scenario_spectrum if b"sigma" in content else uq.read_flatfile)(path)

    def solver(path):
        _answer(path, ["sway"])
        TableSolver.read(path.parent, path.name, {"sway": "m"}, {})

    def record(path):
        stated = b"(" in path.read_bytes()
        uq.read_records(path, **{} if stated else {"dt": 0.01, "units": "gal"})

    gals = np.array([950.0, -20, 30, 40] * 4)
    ida = "".join(f"{im},R{r},{im * r}\n" for r in (1, 2, 3) for im in (0.2, 0.5, 1.1))
    return {
        "record": (
            record,
            [one(gals) for name, one in test_formats.WRITERS.items() if name[-1] not in "DC"]
            + [f"Sampling rate (Hz): 100\nUnits: cm/s2\nComponent: UP\n{SERIES}", "\n".join(WAVE)],
        ),
        "hazard": (
            hazard,
            [
                "PGA (g),annual_rate\n0.1,0.01\n0.2,0.0101\n0.4,1e-4\n1,1e-9\n2,1e-9\n",
                "im;Probability in 50 years (%)\ng;-\n0,1;39\n0,4;4,8\n",
                "#,,,\"kind='mean', investigation_time=50.0, imt='SA(1.0)'\"\n"
                "lon,lat,poe-0.1,poe-0.4\n9,45,0.5,0.1\n",
                '{"response": {"hazardCurves": [{"imt": {"value": "SA1P0"}, "data": [{"component":'
                ' "Total", "values": {"xs": [0.1, 0.4], "ys": [0.01, 0.001]}}]}]}}',
            ],
        ),
        "observations": (
            observations,
            [
                f"im,recording,demand\n{ida}",
                "PGA,R1,R2,R3\n0.2,0.1,0.3,0.2\n0.5,0.8,1.2,inf\n1,2,,\n",
                "record,0.1,0.2,0.4\na,0.5,0.9,2\nb,0.6,1.1,3\nc,0.2,0.5,\n",
                "tank;im;n;failures\nA;0,2;20;2\nA;0,4;20;9\nA;0,8;20;17\n",
                "PGA (m/s2),DS0,DS1,DS2\n1,18,2,0\n2,11,7,2\n4,4,9,7\n",
            ],
        ),
        "log": (
            lambda path: read_log(path, None, 20.0, [0.0, 1.0]),
            [
                "date,time,fill [%]\n30/12/2024,6:00,50\n31/12/2024,18:00,70\n",
                "time;depth [m]\n2 Jan 2024 6:00 PM;10,5\n2024-01-03T00:00+01:00;12\n",
                "duration [h],fill,notes\n10,0.5,a\n30,0.9,b\n25,70%,c\n",
            ],
        ),
        "inventory": (
            inventory,
            [
                "id,anchorage,roof,diameter [ft],fill [%],course 1 [mm],course 2 [mm],anchors\n"
                "A,unanchored,fixed,100,80,14,8,\nB,anchored,floating,40,,,,\n",
                "#;id;height;roof mass\n;;m;kg\n1;T1;12,5;4 500\n2;T2;9;?\n",
            ],
        ),
        "selection": (
            selection,
            [
                "period [s],median [g],sigma\n0,0.2,0.6\n1,0.1,0.7\n",
                "#,\"imt='PGA', iml=0.3, weights=[0.5, 0.5]\"\nmag,dist,rlz0,rlz1\n6,10,0.1,0.2\n",
                "RecID,EqID,Magnitude,JBD,Vs30,Lowest usable freq,FileNameHorizontal1,"
                "FileNameHorizontal2,PGA,T0.100S,T1.000S\n1,A,6.5,10,400,0.1,a,b,0.2,0.4,0.1\n",
                "event_id;network_code;station_code;location_code;instrument_code;mw;emec_mw;"
                "jb_dist;epi_dist;vs30_m_sec;vs30_m_sec_wa;u_hp;v_hp;u_pga;v_pga;u_t0_1;v_t0_1;"
                "u_t1_0;v_t1_0\nE;N;S;0;HN;6;;9;9;;400;0.1;0.1;90;-80;200;180;50;40\n",
            ],
        ),
        "solver": (
            solver,
            [f"run,status,sway [mm],collapsed\n{RUN},ok,12,0\n", '{"sway": 0.1}', "sway = 1d-2\n"],
        ),
        "study": (
            Source.read,
            [file.read_text("utf-8") for file in sorted(RELEASED.glob("*/study.toml"))],
        ),
    }


def main(target, seconds="600"):
    import atheris

    import studies.api  # noqa: F401

    call, samples = targets()[target]
    readers = ("uq.tables", "uq.unit", "uq.text_files", "uq.motions.", "uq.risk.hazard")
    readers += (
        "uq.fragility.fits",
        "studies.file",
        "studies.commands",
        "studies.plan.observations",
    )
    readers += ("studies.plan.operating_log", "studies.plan.inventory", "studies.models.solvers")
    for name, module in list(sys.modules.items()):
        for owner in vars(module).values() if name.startswith(readers) else ():
            own = getattr(owner, "__module__", None) == name
            for one in (
                (vars(owner).values() if isinstance(owner, type) else [owner]) if own else ()
            ):
                if type(one).__name__ == "function":
                    atheris.instrument_func(one)
    folder = Path(tempfile.mkdtemp(prefix="tankuq-fuzz-"))
    (folder / "corpus").mkdir()
    for number, sample in enumerate(samples):
        (folder / "corpus" / str(number)).write_text(sample, "utf-8")
    entries = (word.replace('"', r"\x22").replace("\t", r"\x09") for word in WORDS.split(" "))
    (folder / "words").write_text("".join(f'"{word}"\n' for word in entries))
    logging.disable()
    warnings.simplefilter("error", RuntimeWarning)
    faults, runs, end = set(), iter(range(1, 10**12)), time.monotonic() + float(seconds)

    def attempt(data):
        (path := folder / "input.csv").write_bytes(data)
        try:
            call(path)
        except sys.modules["uq"].InputError:
            pass
        except Exception as error:
            ours = [f for f in traceback.extract_tb(error.__traceback__) if "site-p" not in f[0]]
            if (place := (type(error).__name__, *ours[-1][:2])) not in faults:
                faults.add(place)
                sys.stdout.write(f"{place}: {error}\n  {data!r}\n")
        if (count := next(runs)) and time.monotonic() > end:
            sys.stdout.write(f"{target}: {count:,} inputs, {len(faults)} fault(s)\n")
            sys.stdout.flush()
            os._exit(bool(faults))

    options = [
        "-timeout=10",
        "-max_len=2000",
        f"-dict={folder}/words",
        f"-artifact_prefix={folder}/",
    ]
    atheris.Setup([sys.argv[0], *options, str(folder / "corpus")], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
