"""C99 and C++."""

from ...kernels.functions import column
from .dialect import C_LOGIC, REAL_ONLY, Dialect, comparisons
from .unit import BANNER, Routine, Unit

# The functions of math.h and complex.h that the export does not call itself.
_MATH = """lgamma cbrt ceil floor round trunc rint fmod fma fdim exp2 exp10 expm1 log2 log10 log1p
    logb hypot modf frexp ldexp scalb nan drem finite remainder gamma j0 j1 jn y0 y1 yn cproj clog10
    copysign nearbyint remquo nextafter nexttoward nextup nextdown ilogb llogb lrint llrint lround
    llround roundeven scalbn scalbln significand sincos canonicalize getpayload setpayload
    setpayloadsig fromfp fromfpx ufromfp ufromfpx totalorder totalordermag fadd fsub fmul fdiv ffma
    fsqrt dadd dsub dmul ddiv dfma dsqrt fmaxmag fminmag isnan isinf sinpi cospi tanpi rsqrt powr
    pown rootn"""
_FUNCTIONS = [*column("c").values(), *column("c_complex").values(), *_MATH.split()]
# Parameters are global, so they also must not take the place of a common library symbol.
_OTHERS = """auto break case char const continue default do double else enum extern float for goto
    if inline int long register restrict return short signed sizeof static struct switch typedef
    union unsigned void volatile while asm typeof and or not xor bitand bitor compl bool catch
    class concept constexpr decltype delete explicit export false friend mutable namespace new
    noexcept nullptr operator private protected public requires template this throw true try typeid
    typename using virtual std main I complex imaginary NAN INFINITY HUGE NULL EOF M_PI M_E errno
    signgam isnan isinf isfinite signbit linux unix abs div time clock index rand random signal
    read write open close exit free malloc printf puts system select step link sleep pause remove
    stdin stdout stderr fpclassify isnormal isgreater isgreaterequal isless islessequal
    islessgreater isunordered iszero issubnormal issignaling iscanonical iseqsig math_errhandling
    MAXFLOAT CMPLX CMPLXF CMPLXL FILE BUFSIZ EDOM ERANGE EILSEQ RAND_MAX alignas alignof
    static_assert thread_local const_cast static_cast dynamic_cast reinterpret_cast consteval
    constinit co_await co_return co_yield and_eq or_eq xor_eq not_eq abort atexit atof atoi atol
    calloc realloc labs ldiv qsort bsearch srand getenv fopen fclose fflush fread fwrite fprintf
    sprintf snprintf scanf fscanf sscanf getc putc getchar putchar getline rename rewind perror
    clone difftime daylight timezone uint ulong ushort"""
_RESERVED = frozenset(
    [*_OTHERS.split(), *(name + end for name in _FUNCTIONS for end in ("", "f", "l"))]
)
# The library's types, its families of macros, and its functions for further precisions. None ends
# in an underscore, which is what a name gets to set it apart.
_FAMILIES = r"""(?x) (?:
    (?:float|double|size|ssize|ptrdiff|wchar|wint|max_align|time|clock|l*div|fpos|off|pid|mode|id|key
       |dev|u?int\w*|char\d+)_t
    | (?:FP|HUGE|MATH)_[A-Z\d_]+ | SNAN\w* | M_(?:[12]_)?(?:E|PI|LN|LOG|SQRT)[A-Z\d_]*[fl]?
    | \w+f(?:32|64|128)x? | f(?:max|min)imum\w* | lgamma\w*_r
) (?<!_)"""

_LOGIC = {**C_LOGIC, **comparisons()}

C = Dialect(
    "C",
    _RESERVED,
    lambda z: f"({z.real!r} + {z.imag!r}*I)" if isinstance(z, complex) else repr(z),
    {**column("c"), **{f"c:{op}": name for op, name in column("c_complex").items()}, **_LOGIC},
    _FAMILIES,
    real_only=REAL_ONLY,
)
CPP = Dialect(
    "C++",
    _RESERVED,
    lambda z: (
        f"std::complex<double>({z.real!r}, {z.imag!r})" if isinstance(z, complex) else repr(z)
    ),
    {**{op: f"std::{name}" for op, name in column("cpp").items()}, **_LOGIC},
    _FAMILIES,
    real_only=REAL_ONLY,
)


def write(unit: Unit) -> list[str]:
    cpp = unit.dialect.name == CPP.name
    types = {"real": "double", "logical": "int"}
    types["complex"] = "std::complex<double>" if cpp else "double complex"
    body = []
    for name, value in unit.params.items():
        kind = "complex" if isinstance(value, complex) else "real"
        body.append(f"{types[kind]} {name} = {unit.dialect.number(value)};")
    for routine in unit.routines():
        body += ["", *_function(routine, unit.arguments, types)]
    headers = ["cmath" if cpp else "math.h"]
    if any(types["complex"] in line or "*I)" in line for line in body):
        headers.append("complex" if cpp else "complex.h")
    remarks = [f"/* {remark} */" for remark in (BANNER, *unit.remarks)]
    return [*remarks, *(f"#include <{header}>" for header in headers), "", *body]


def _function(routine: Routine, arguments: list[str], types: dict[str, str]) -> list[str]:
    parameters = [f"double {name}" for name in arguments]
    returns = types[routine.kind]
    ending = [f"return {routine.results[0]};"]
    if routine.tensor.ndim:
        parameters.append(f"{returns} out[{routine.tensor.size}]")
        returns = "void"
        ending = [f"out[{i}] = {text};" for i, text in enumerate(routine.results)]
    body = [
        *(f"(void){name};" for name in routine.unused),
        *(f"const {types[a.node.kind]} {a.name} = {a.text};" for a in routine.assignments),
        *ending,
    ]
    head = f"{returns} {routine.name}({', '.join(parameters) or 'void'})"
    return [head, "{", *(f"    {line}" for line in body), "}"]
