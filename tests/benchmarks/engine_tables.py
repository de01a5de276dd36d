"""The engine benchmark's figures as Markdown tables."""

from tests.benchmarks.engine_targets import problem_verdict, ratio


def print_problems(results, methods, as_targeted):
    rows = [problem_cells(file, found, methods, as_targeted) for file, found in results.items()]
    print_rows(rows)


def problem_cells(file, found, methods, as_targeted):
    reference = file.reference
    cells = {
        "Problem": file.name.stem,
        "Reference": "" if reference is None else f"{reference:,.1f}",
    }
    cells |= {method: penalty_cell(method, found.get(method)) for method in methods}
    if search := found.get("search"):
        share = None if reference is None else ratio(search.penalty, reference)
        cells |= {
            "search ÷ reference": "" if share is None else f"{share:.3f}",
            "Flow factor": f"{search.flow_factor:.2f}" if search.holds_work else "",
            "Took": f"{search.seconds:.1f} s",
            "First schedule": f"{search.first_seconds:.1f} s" if search.is_large else "",
            "Peak memory": f"{search.megabytes:,.0f} MB" if search.is_large else "",
            "Target": problem_verdict(file.name, search, found.get("exact")) if as_targeted else "",
        }
    return cells


def penalty_cell(method, figures):
    if figures is None:
        return "refused"
    if method == "ga":
        return f"{figures.penalty:,.1f} in {figures.seconds:.1f} s"
    if method == "exact" and figures.optimal:
        return f"{figures.penalty:,.1f} (optimal)"
    return f"{figures.penalty:,.1f}"


def group_cells(group, method, ratios, verdict):
    return {
        "Group": group,
        "Method": method,
        "Problems": ratios.problems,
        "Mean": f"{ratios.mean:.3f}",
        "Worst problem": f"{ratios.worst_problem:.3f}",
        "Worst seed": f"{ratios.worst_seed:.3f}",
        "Target": verdict,
    }


def print_rows(rows):
    """Print dictionaries as a table, without the columns that are empty throughout."""
    if not rows:
        return
    columns = dict.fromkeys(column for row in rows for column in row)
    header = [column for column in columns if any(row.get(column) for row in rows)]
    body = ([row.get(column, "") for column in header] for row in rows)
    print()
    for cells in (header, ["---", *["---:"] * (len(header) - 1)], *body):
        print("|", " | ".join(map(str, cells)), "|")
    print(flush=True)
