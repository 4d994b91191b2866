"""Whether a finding points at what a line of a solver is responsible for.

A solver ends each line that may be mutated with a tag such as `#: source | k*u^2`. A tag holds
terms of the equation, by their text, and these roles:

    operator   all terms without a time derivative    time     steps, their weights and times
    source     reading and adding the source          stages   how stages feed each other
    boundary   boundary data and closures             start    the first steps
    initial    initial data                           mesh     points, spacings and volumes
    data       another field that the solver reads    output   storing and returning the result

The rule sees only a finding's kind and term. It does not check a factor, or which side is named.
"""

import re

ROLES = {"operator", "source", "boundary", "initial", "data"}
ROLES |= {"time", "stages", "start", "mesh", "output"}
EVERY_LINE = {*ROLES, "term"}

# For each kind, the roles for which it is a true pointer, and those for which it is vague but true.
# It is false for all others. "term" stands for any term of the equation.
KINDS = {
    "term": (set(), set()),
    "parameter": (set(), set()),
    "needs-term": ({"stages"}, {"time", "start", "boundary", "mesh"}),
    "boundary": ({"boundary"}, set()),
    "initial": ({"initial"}, {"start"}),
    "data": ({"data"}, set()),
    "time": ({"time"}, {"stages", "start", "source", "boundary", "initial"}),
    "time-shift": ({"time", "start", "output"}, {"initial"}),
    "first-step": ({"start", "initial"}, set()),
    "shift": ({"mesh", "output"}, {"source", "boundary", "initial", "data"}),
    "transposed": ({"mesh", "output"}, set()),
    "offset": ({"boundary", "initial", "output"}, {"source"}),
    "averages": ({"output"}, set()),
    "round-off": (set(), set()),
    "steady": (set(), EVERY_LINE),  # only release 0.2.0 has this kind
    "mesh": ({"mesh"}, {"output"}),
    "blow-up": (set(), EVERY_LINE),
    "stencil": ({"term"}, {"mesh", "boundary"}),
}


def tags(source, terms):
    """The roles and terms of each tagged line, by its number."""
    found = {}
    for number, line in enumerate(source.splitlines(), start=1):
        if "#: " in line:
            found[number] = set(line.split("#: ")[1].split(" | "))
            if unknown := found[number] - ROLES - set(terms):
                raise ValueError(f"line {number}: {unknown} is neither a role nor in {terms}")
    return found


def grade(finding, tag, terms):
    """One of "true", "vague", "false" and "unscored"."""
    if finding.kind not in KINDS:
        return "unscored"
    if names_the_culprit(finding, tag, set(terms)):
        return "true"
    if finding.kind == "term" and not {*finding.term.split(" or ")} <= {*terms, "source"}:
        return "unscored"  # A part or a sum of terms, of which the tags say nothing.
    roles = tag | {"term"} if tag - ROLES or "operator" in tag else tag
    true, vague = KINDS[finding.kind]
    if roles & true:
        return "true"
    return "vague" if roles & vague else "false"


def names_the_culprit(finding, tag, terms):
    """Whether the finding names a term, a parameter or the data that the line has a part in."""
    named = set((finding.term or "").split(" or "))
    culprits = scaled_terms(tag, terms)
    if finding.kind in ("term", "needs-term"):
        return bool(named & culprits)
    if finding.kind == "parameter":
        return any(named & set(re.findall(r"\w+", term)) for term in culprits)
    if finding.kind == "time":  # The line reads these data, and so chooses their time.
        return any(role in name for role in tag & {"source", "boundary"} for name in named)
    return False


def scaled_terms(tag, terms):
    """The terms, and "source", that a mistake on this line may in effect multiply by a factor."""
    in_time = {term for term in terms if re.search(r", t[,)]", term)}
    scaled = tag & {*terms, "source"}
    if "operator" in tag:
        scaled |= terms - in_time
    if "time" in tag:  # A wrong step is a factor on the time derivatives.
        scaled |= in_time
    if "mesh" in tag:  # A wrong spacing is a factor on the space derivatives.
        scaled |= {term for term in terms - in_time if "diff(" in term}
    if scaled >= terms:  # A factor on every term is its inverse on the source.
        scaled.add("source")
    if "source" in tag and len(terms) == 1:
        scaled |= terms
    return scaled
