"""The effort and the priors of a case's fits, and the place where their draws are kept."""

import hashlib
from dataclasses import dataclass

import uq
from studies.plan.case import Case
from studies.running.chunks import ChunkStore
from studies.running.keys import fit_code_digest
from studies.running.work import Work
from uq.fragility.sampled import Arrays, StoredEffort


@dataclass(frozen=True)
class FitStore:
    """The work's store, under keys that hold the code too."""

    chunks: ChunkStore

    def get(self, key: str) -> Arrays | None:
        return self.chunks.get(_with_code(key))

    def put(self, key: str, arrays: Arrays) -> None:
        self.chunks.put(_with_code(key), arrays, dtype=None)


def effort_of(case: Case, work: Work) -> uq.Effort:
    """That of the study, with no bootstrap. If the work has a store, the draws are kept there."""
    store = work.store and FitStore(ChunkStore(work.store.folder.with_name("fits")))
    return StoredEffort(**case.study.fit.effort, workers=work.workers, resamples=0, store=store)


def priors_of(case: Case, state: str) -> uq.Priors:
    """Those that the study states for this state."""
    return case.study.fit.priors_for(state, case.study.analysis.intensity_measure.unit)


def _with_code(key: str) -> str:
    return hashlib.sha256(f"{fit_code_digest()} {key}".encode()).hexdigest()[:32]
