"""What a column's name says about its contents."""

import re
import unicodedata
from functools import lru_cache
from itertools import combinations

# Each list is in order of preference.
MESH_SIZES = ("h", "hmax", "meshsize", "cellsize", "elementsize")
SIZES = (*MESH_SIZES, "dx", "deltax", "dt", "deltat", "timestep", "stepsize")
COUNTS = ("n", "nx", "steps", "nsteps", "nt")
MESHES = ("resolution", "grid", "mesh", "gridsize")  # which may hold counts, or just names
CELLS = ("cells", "ncells", "numcells", "elements", "nelements", "nelem", "numelements", "nel")
UNKNOWNS = ("dofs", "dof", "ndofs", "ndof", "numdofs", "unknowns", "nodes", "vertices")
LEVELS = ("level", "lvl", "cycle", "refinement", "refinements", "refine", "ref")

# Names are cut to this length, since any line of a log is tried as one and matching is not linear.
_LONGEST = 100
_RATE = re.compile(
    r"(?:conv\w*)?(?:rate|order|ord|eoc|slope|ratio)s?|[lh](?:\d|inf)(?:rate|order|eoc)"
)
_QUOTIENT = re.compile(r"(\w+?)[_(\[][^/]*/\s*\1[_(\[]")  # e(k-1)/e(k)
_NORM = re.compile(r"[‖|]\s*(?:e\b|e_|[^|‖]+[-−])")  # ||u - u_h||
_LONG_FORMS = {
    r"^(?:the )?(?:total )?(?:number|no|num) of (?:active )?": "",
    "degrees of freedom": "dofs",
}
_ERROR = re.compile(r"\w*err\w*|e?[lh](?:\d|inf\w*|oo|div|curl)(?:semi|norm)?|rmse?|e")


@lru_cache(maxsize=1024)
def words(name: str) -> tuple[str, ...]:
    """The words of a name, in lower case, and without a unit or "(rate)" after it."""
    spelt = unicodedata.normalize("NFKC", name[:_LONGEST]).casefold()
    spelt = spelt.replace("δ", "d").replace("∞", "inf")
    spelt = re.sub(r"(?<=\s)\[.*\]|(?<=\s)\((?:\w{1,2}|rate|order|eoc)\)", "", spelt)
    for long, short in _LONG_FORMS.items():
        spelt = re.sub(long, short, spelt)
    return tuple(re.findall(r"[^\W_]+", spelt))


def key(name: str) -> str:
    """The form in which names are compared: "Mesh size [m]" is "meshsize"."""
    return "".join(words(name))


def stem(name: str) -> str:
    """The name without the index of a list's item: N[0] is N."""
    return re.sub(r"\[\d+\]$", "", name)


def mentions(name: str, wanted: str) -> bool:
    """Whether some words of the name, one after another, spell the one wanted."""
    parts = words(name)
    spans = combinations(range(len(parts) + 1), 2)
    return any("".join(parts[start:stop]) == key(wanted) for start, stop in spans)


def is_rate(name: str) -> bool:
    parts = words(name)
    if _QUOTIENT.search(name[:_LONGEST]) and re.search("[-+]1|old|prev|2h", name):
        return True
    return any(map(_RATE.fullmatch, parts)) and "err" not in parts[-1]


def mentions_error(name: str) -> bool:
    """Whether it names an error, or the rate of one."""
    parts = words(stem(name))
    if key(stem(name)) in ("max", "maxnorm") or _NORM.match(name):
        return True
    joined = ["".join(parts), "".join(parts[:2]), "".join(parts[-2:])]  # L_2 is two words.
    return any(map(_ERROR.fullmatch, [*parts, *joined]))


def is_error(name: str) -> bool:
    return mentions_error(name) and not is_rate(name)


def is_resolution(name: str) -> bool:
    return key(stem(name)) in (*SIZES, *COUNTS, *CELLS, *UNKNOWNS, *MESHES)


def is_familiar(name: str) -> bool:
    coordinate = key(name) in ("x", "t", "time", "r")
    return coordinate or is_resolution(name) or mentions_error(name) or is_rate(name)
