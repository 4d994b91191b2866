"""Notes on what a passing study can hardly see, found with no further solve."""

from ...problem.blindspots import generic_points, size, weaknesses
from ...problem.perturbed.summands import small_summands
from ...study.ladder import Ladder
from ..probes import quietly


def weak_terms(ladder: Ladder) -> list[str]:
    """Notes on the terms that are small beside the scheme's own error."""
    problem = ladder.problem
    try:
        with quietly():
            points = generic_points(problem, ladder.finest.box)
            typical = size(problem.exact, points) or 1.0
            summands = [(each.text, each.share or 0) for each in small_summands(problem, points)]
            errors = [min(e) / (ladder.scale(q.name) or typical) for q, e in ladder.errors.items()]
            smallest = min(filter(None, errors), default=0)
            return list(weaknesses(problem, points, smallest, summands))
    except ValueError as error:  # as where the solution has no value in a hole of the domain
        return [f"the sizes of the terms were not compared: {error}"]
