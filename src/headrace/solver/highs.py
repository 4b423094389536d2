"""HiGHS, kept warm from one solve to the next."""

import time
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from headrace.case.base import Floats, Ints
from headrace.case.errors import HeadraceError
from headrace.solver.effort import Effort
from headrace.solver.head_start import merged, priced
from headrace.solver.program import Program, Solution, Status

_Model = highspy.HighsModelStatus
_INFEASIBLE = (_Model.kInfeasible, _Model.kUnboundedOrInfeasible)
_LOST = (_Model.kUnknown, _Model.kNotset, _Model.kSolveError, _Model.kPostsolveError)
_STOPPED = {_Model.kTimeLimit: Status.TIME_LIMIT, _Model.kSolutionLimit: Status.FEASIBLE}
# On units with head, or in a short search, these do as well as HiGHS's own in a third of the time.
_FEW_NODES = 50
_LEAN_SEARCH = {
    "mip_allow_restart": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class Highs:
    """A solver that is passed only what differs from the last program, and so keeps its basis."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._program: Program | None = None
        self._next_basis: Any = None
        self._held_basis: Any = None
        self._highs = highspy.Highs()
        self._set(output_flag=False, threads=1)

    @property
    def basis(self) -> Any:
        """Where the last solve ended. Set it, as such or as `basis_codes`, to start from there."""
        self._held_basis = self._highs.getBasis()
        return self._held_basis

    @basis.setter
    def basis(self, basis: Any) -> None:
        # Being given the basis that it holds would make HiGHS compute its edge weights again.
        self._next_basis = None if basis is self._held_basis else basis

    def solve(
        self,
        program: Program,
        effort: Effort,
        start: Floats | None = None,
        nodes: int | None = None,
    ) -> Solution:
        """Solve a program. With integers, set out from `start` and visit at most `nodes`."""
        if effort.seconds_left <= 0:
            return Solution.none(Status.TIME_LIMIT)
        shrinks = self._program is None and (program.low == program.high).mean() > 1 / 3
        integer = bool(program.integer.any())
        if self._program is None and self._next_basis is None and not (integer or shrinks):
            self._start_ahead(program, effort)
        self._pass(program)
        # Presolve pays only in a cold program with many fixed columns; elsewhere it adds a fifth.
        interior = program.heavy and not (integer or shrinks or self.basis.valid)
        self._set(presolve="on" if integer or shrinks or interior else "off")
        self._set(solver="ipm" if interior else "choose")
        if integer:
            self._set(mip_rel_gap=effort.gap or 0.0, mip_feasibility_tolerance=1e-8)
            self._set(mip_max_nodes=highspy.kHighsIInf if nodes is None else nodes)
            if program.curved or (nodes is not None and nodes <= _FEW_NODES):
                self._set(**_LEAN_SEARCH)
        if start is not None:
            self._highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        status = self._run(effort, integer)
        if status not in (_Model.kOptimal, *_INFEASIBLE, *_STOPPED):
            # A warm start can stall on rounding errors where a cold one does not.
            self._highs.clearSolver()
            self._set(presolve="on", solver="choose")
            status = self._run(effort, integer)
        if program.curved and status in _LOST:
            # A trust region too narrow to be solved counts as empty, and the search widens it.
            self._highs.clearSolver()
            status = _Model.kInfeasible
        return self._read(status, integer)

    def _start_ahead(self, program: Program, effort: Effort) -> None:
        """Reach the optimal basis by way of a small copy's duals, in half the time or less."""
        if program.merging is None or program.curved:
            return
        small = Highs()
        guess = small.solve(merged(program, program.merging), effort)
        self.seconds += small.seconds
        if guess.found:
            self._pass(priced(program, guess.row_duals @ program.merging.rows))
            self._set(presolve="off")
            self._run(effort, integer=False)

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _run(self, effort: Effort, integer: bool) -> Any:
        # The simplex counts its limit from the first solve of this instance.
        spent = 0.0 if integer else self._highs.getRunTime()
        self._set(time_limit=spent + max(effort.seconds_left, 1e-3))
        began, self._held_basis = time.perf_counter(), None
        # HiGHS keeps a pool of threads for each caller's thread, and refuses to run with another
        # number. Neither may the caller's own pool stop us, nor ours their next solve.
        highspy.Highs.resetGlobalScheduler(True)
        self._highs.run()
        highspy.Highs.resetGlobalScheduler(True)
        self.seconds += time.perf_counter() - began
        return self._highs.getModelStatus()

    def _read(self, status: Any, integer: bool) -> Solution:
        if status in _INFEASIBLE:
            return Solution.none(Status.INFEASIBLE)
        if status != _Model.kOptimal and status not in _STOPPED:
            raise HeadraceError(
                f"HiGHS stopped with '{self._highs.modelStatusToString(status)}'. Look for numbers "
                "of the wrong magnitude in the case, or try another solver."
            )
        info, outcome = self._highs.getInfo(), _STOPPED.get(status, Status.OPTIMAL)
        valid = info.primal_solution_status == highspy.kSolutionStatusFeasible
        if outcome != Status.OPTIMAL and not (integer and valid):
            return Solution.none(outcome)
        point, objective = self._highs.getSolution(), info.objective_function_value
        if integer:
            none = np.empty(0)
            return Solution(
                outcome, _array(point.col_value), objective, info.mip_dual_bound, none, none
            )
        duals = _array(point.row_dual), _array(point.col_dual)
        return Solution(outcome, _array(point.col_value), objective, objective, *duals)

    def _pass(self, new: Program) -> None:
        old, self._program = self._program, new
        if old is None or new.integer.any() or old.integer.any() or not _extends(new, old):
            # Where only coefficients differ, the last basis is still a good start.
            alike = old is not None and old.matrix.shape == new.matrix.shape
            if alike and self._next_basis is None and not new.integer.any():
                self._next_basis = self.basis
            self._load(new)
        else:
            self._change(new, old)
        basis, self._next_basis = self._next_basis, None
        if isinstance(basis, np.ndarray):
            basis = _basis_from(basis, new)
        if basis is not None and basis.valid:
            self._highs.setBasis(basis)

    def _load(self, program: Program) -> None:
        matrix = program.matrix
        self._highs.passModel(
            *(program.width, matrix.shape[0], matrix.nnz),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMaximize)),
            *(program.constant, program.cost, program.low, program.high),
            *(program.row_low, program.row_high, *_packed(matrix)),
            program.integer.astype(np.int32),
        )

    def _change(self, new: Program, old: Program) -> None:
        highs, (rows, width) = self._highs, old.matrix.shape
        if new.width > width:
            added = new.cost[width:], new.low[width:], new.high[width:]
            starts = np.zeros(new.width - width, dtype=np.int32)
            highs.addCols(len(starts), *added, 0, starts, starts[:0], np.empty(0))
        if len(new.row_low) > rows:
            below, ends = new.matrix[rows:], (new.row_low[rows:], new.row_high[rows:])
            highs.addRows(below.shape[0], *ends, below.nnz, *_packed(below))
        for change, names in (
            (highs.changeColsCost, ("cost",)),
            (highs.changeColsBounds, ("low", "high")),
            (highs.changeRowsBounds, ("row_low", "row_high")),
        ):
            pairs = [(getattr(new, name), getattr(old, name)) for name in names]
            moved = np.any([now[: len(before)] != before for now, before in pairs], axis=0)
            if len(places := np.flatnonzero(moved).astype(np.int32)):
                change(len(places), places, *(now[places] for now, _ in pairs))
        highs.changeObjectiveOffset(new.constant)


def basis_codes(basis: Any) -> Ints:
    """Return a basis as plain numbers, which can be stored; empty if there is none."""
    statuses = [] if basis is None else [*basis.col_status, *basis.row_status]
    return np.array([int(status) for status in statuses], dtype=np.int64)


def _basis_from(codes: Ints, program: Program) -> Any:
    """None if the codes are for a program of another size. HiGHS mends any other misfit."""
    if len(codes) != program.width + len(program.row_low):
        return None
    kinds = {int(kind): kind for kind in highspy.HighsBasisStatus.__members__.values()}
    statuses, basis = [kinds[code] for code in codes.tolist()], highspy.HighsBasis()
    basis.col_status, basis.row_status = statuses[: program.width], statuses[program.width :]
    basis.valid = basis.alien = True
    return basis


def _array(values: list[float]) -> Floats:
    return np.fromiter(values, dtype=float, count=len(values))


def _packed(matrix: sparse.csr_array) -> tuple[Any, Any, Floats]:
    return matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data


def _extends(new: Program, old: Program) -> bool:
    """Whether `new` has the matrix of `old`, perhaps with more rows and columns."""
    if new.matrix is old.matrix:
        return True
    parts = [
        (getattr(new.matrix, name), getattr(old.matrix, name))
        for name in ("indptr", "indices", "data")
    ]
    same = all(np.array_equal(now[: len(before)], before) for now, before in parts)
    return same and new.width >= old.width
