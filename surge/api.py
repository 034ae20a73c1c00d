"""What `surge check`, `surge run` and `surge report` do, as functions for a script or a notebook."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from surge.case import Case
from surge.errors import CaseError, SolverError

if TYPE_CHECKING:
    import xarray as xr


def steady_state(case: Case) -> xr.Dataset:
    """The state from which a run starts: `head` (m) and gauge `pressure` (Pa) by node, and `flow` (m³/s) by link.

    `warnings_of` gives its warnings. Raises `CaseError` if the case has no steady state.

    Args:
        case: The case to solve.

    >>> steady = surge.steady_state(surge.example("rising_main"))
    >>> round(steady.flow.sel(link="main").item(), 2)
    0.12
    """
    import xarray as xr

    from surge.solver import plan

    steady = plan(_checked(case))
    weight = case.liquid.density * case.settings.gravity
    pressures = [(head - case.nodes[node].elevation) * weight for node, head in steady.heads.items()]
    return xr.Dataset(
        {
            "head": ("node", list(steady.heads.values()), {"units": "m", "long_name": "piezometric head"}),
            "pressure": ("node", pressures, {"units": "Pa", "long_name": "gauge pressure"}),
            "flow": ("link", list(steady.flows.values()), {"units": "m3 s-1", "long_name": "flow"}),
        },
        {"node": list(steady.heads), "link": list(steady.flows)},
        {"title": case.title, "warnings": json.dumps(steady.warnings, ensure_ascii=False)},
    )


def run_scenarios(
    case: Case,
    scenarios: Sequence[str] | None = None,
    *,
    verify: bool = False,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> dict[str, xr.Dataset]:
    """Run all the load cases that `surge run` would, or else those in `scenarios`. Returns the results by name.

    The case itself is named `base`. `check_limits` of all the results gives the one verdict on the study, and
    its `left_out` names the load cases that were not run.

    If a load case cannot be run, its `CaseError` or `SolverError` is raised with its name, so that none is missed.

    Args:
        case: The case, with its load cases.
        scenarios: The names of the load cases to run. By default, all.
        verify: Whether to make the grid check of `surge.verify` on each result.
        workers: How many load cases run at once. By default, one for each core.
        progress: A function that is called with the fraction done, from 0 to 1.

    >>> results = surge.run_scenarios(surge.example("valve_closure"), ["base", "slammed"])
    >>> {name: surge.check_limits(result).status for name, result in results.items()}
    {'base': 'pass', 'slammed': 'fail'}
    """
    from surge.results.study import marks_of_study
    from surge.studies import scenarios as study
    from surge.studies.workers import count_workers

    wanted = [scenarios] if isinstance(scenarios, str) else scenarios
    if wanted is not None and not len(wanted):
        raise CaseError("`scenarios` is empty; name some, or leave it out to run them all")
    cases = study.choose_scenarios(_checked(case), () if wanted is None else list(wanted))
    outcomes = study.run_scenarios(cases, verify=verify, workers=count_workers(workers), progress=progress)
    for name, error in outcomes.errors.items():
        if isinstance(error, CaseError):
            raise CaseError(replace(each, message=f"in scenario {name}, {each.message}") for each in error.faults)
        raise SolverError(f"in scenario {name}, {error}") if isinstance(error, SolverError) else error
    marks = marks_of_study(case)
    return {name: result.assign_attrs(marks) for name, result in outcomes.results.items()}


def verify(result: xr.Dataset, *, progress: Callable[[float], None] | None = None) -> xr.Dataset:
    """The grid check: run the result's case again at half the time step, as `surge run --verify` does.

    Returns a copy of the result that carries the findings. `verification_of` reads them, the report shows them, and
    `check_limits` calls a pass unproven if they say that the verdict could change.

    Args:
        result: The result of one run.
        progress: A function that is called with the fraction done, from 0 to 1.

    >>> checked = surge.verify(surge.simulate(surge.example("valve_closure")))
    >>> surge.verification_of(checked)["verdict_could_change"]
    False
    """
    from surge.accuracy.verify import with_verification
    from surge.results import case_of

    return with_verification(result, case_of(_one_run(result)), progress=progress)


def verification_of(result: xr.Dataset) -> dict[str, Any] | None:
    """The findings of the grid check, as summary.json has them, or None if the result has not had one.

    `verdict_could_change` is None if a rerun failed. Each of `reruns` has a `label` and an `error`, or else it has
    `max_pressure` and `min_pressure` (`value`, and `shift` from the first run) and `envelope_shift`, all in Pa.

    Args:
        result: The result of one run.

    >>> checked = surge.verify(surge.simulate(surge.example("valve_closure")))
    >>> [rerun["label"] for rerun in surge.verification_of(checked)["reruns"]]
    ['half the time step']
    """
    from surge.results import record

    return record.verification_of(_a_result(result))


def warnings_of(result: xr.Dataset) -> list[dict[str, Any]]:
    """The warnings of a run or a steady state, each with `kind`, `element`, `time` (s, or None) and `message`.

    One that makes a pass unproven is also among the `doubts` of the verdict.

    Args:
        result: The result of one run, or of `steady_state`.

    >>> cut_short = surge.example("rising_main").with_changes({"settings.duration": "5 s"})
    >>> "duration" in [warning["kind"] for warning in surge.warnings_of(surge.simulate(cut_short))]
    True
    """
    from surge.results import record

    if "warnings" not in _a_result(result).attrs:
        raise CaseError("this Dataset has no `warnings` attribute; pass the result as `simulate` returned it")
    return record.warnings_of(result)


def write_report(
    results: xr.Dataset | Mapping[str, xr.Dataset],
    folder: str | PathLike[str],
    *,
    docx: bool = False,
    template: str | PathLike[str] | None = None,
    units: str | None = None,
) -> Path:
    """Write the report on one result, or on several by name, with its figures and tables. Returns the page's path.

    An earlier report in the folder is replaced, but a file that you have edited is kept under another name.

    Args:
        results: One result, or the results of a study by name.
        folder: The folder to write to. It is made if it is missing.
        docx: Whether to write report.docx too.
        template: Your firm's .docx or .dotx file, in which report.docx is written. It implies `docx`.
        units: "SI" or "US". By default, the display units of the case.

    >>> surge.write_report(surge.simulate(surge.example("valve_closure")), "out").as_posix()
    'out/report.html'
    """
    from surge import report

    is_several = isinstance(results, Mapping) and not hasattr(results, "attrs")
    named = {str(name): _one_run(each) for name, each in results.items()} if is_several else {"base": _one_run(results)}
    return report.write_report(named, folder, docx=docx, template=template, units=units)


def _checked(case: Any) -> Case:
    if not isinstance(case, Case):
        raise TypeError(f"expected a Case, not {type(case).__name__}; read a file with surge.load")
    return case


def _a_result(result: Any) -> xr.Dataset:
    if not hasattr(result, "data_vars"):
        raise TypeError(f"expected one result, as `simulate` or `open_result` returns it, not {type(result).__name__}")
    return result


def _one_run(result: Any) -> xr.Dataset:
    if "head" not in _a_result(result) or result["head"].dims != ("time", "node"):
        raise CaseError("this Dataset is not the whole result of one run; pass it as `simulate` returned it")
    return result
