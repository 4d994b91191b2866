"""Tables of our own in the layouts that programs and people print: text, flags, and the orders."""

READ = {}


def layout(name, text, flags, orders):
    READ[name] = (text.removeprefix("\n"), flags, orders)


# Printed by pandas 3.1 and polars 2.2.
layout(
    "frame",
    """
      dt   error
0  0.200  0.0410
1  0.100  0.0207
2  0.050  0.0104
""",
    "",
    {"error": 1},
)
layout(
    "filtered frame with blanks in its names",
    """
    mesh size  L2 error  L2 rate
4     0.25000  0.080000      NaN
7     0.12500  0.040000      1.0
12    0.06250  0.020000      1.0
""",
    "",
    {"L2 error": 1},
)
layout(
    "frame that lost its first indentation",
    """
h  max error
1  0.200     0.0410
2  0.100     0.0207
3  0.050     0.0104
""",
    "",
    {"max error": 1},
)
layout(
    "frame with a named index",
    """
       err_u
N
10  3.911105
20  1.955553
40  0.977776
""",
    "",
    {"err_u": 1},
)
layout("frame as CSV", ",n,gap\n0,8,0.16\n1,16,0.04\n2,32,0.01\n", "", {"gap": 2})
layout(
    "polars",
    """
shape: (3, 2)
┌─────┬──────────┐
│ N   ┆ err_u    │
│ --- ┆ ---      │
│ i64 ┆ f64      │
╞═════╪══════════╡
│ 10  ┆ 3.911105 │
│ 20  ┆ 1.955553 │
│ 40  ┆ 0.977776 │
└─────┴──────────┘
""",
    "",
    {"err_u": 1},
)
layout(
    "DataFrames.jl",
    """
3×2 DataFrame
 Row │ h        error
     │ Float64  Float64
─────┼──────────────────
   1 │   0.5     0.16
   2 │   0.25    0.04
   3 │   0.125   0.01
""",
    "",
    {"error": 2},
)
layout("R", '"h" "error"\n"1" 0.5 0.16\n"2" 0.25 0.04\n"3" 0.125 0.01\n', "", {"error": 2})

DEAL = """
Cycle 0:
   Number of active cells:       64
   Number of degrees of freedom: 81
Cycle 1:
   Number of active cells:       256
   Number of degrees of freedom: 289

cycle cells dofs     L2        H1
    0    64    81 4.800e-02 1.600e+00
    1   256   289 1.200e-02 8.000e-01
    2  1024  1089 3.000e-03 4.000e-01

n cells         H1                  L2
0    64 1.600e+00    -    - 4.800e-02    -    -
1   256 8.000e-01 2.00 1.00 1.200e-02 4.00 2.00
2  1024 4.000e-01 2.00 1.00 3.000e-03 4.00 2.00

Solving with Q2 elements, global refinement
===========================================

Cycle 0:
   Number of active cells:       64

n cells         u                   p
     64 6.400e-02    -    - 4.800e-02    -    -
    256 8.000e-03 8.00 3.00 1.200e-02 4.00 2.00
   1024 1.000e-03 8.00 3.00 3.000e-03 4.00 2.00
"""
layout("deal.II", DEAL, "--dim 2", {"L2": 2, "H1": 1})
layout("deal.II with rates", DEAL, "--dim 2 --table 2", {"L2": 2, "H1": 1})
layout("deal.II with plain names", DEAL, "--dim 2 --table 3", {"u": 3, "p": 2})
layout(
    "deal.II's log stream",
    """
DEAL::cells dofs       L2
DEAL::    8   27 4.800e-02    -
DEAL::   64  125 1.200e-02 2.00
DEAL::  512  729 3.000e-03 2.00
""",
    "--dim 3",
    {"L2": 2},
)
layout(
    "deal.II's LaTeX",
    r"""
\begin{table}[H]
\begin{tabular}{|c|r|c|c|c|c|} \hline
\multicolumn{2}{|c|}{n cells} &
\multicolumn{2}{|c|}{$H^1$-error} &
\multicolumn{2}{|c|}{$L^\infty$-error}\\ \hline
0 & 64 & 1.600e+00 & - & 4.800e-02 & -\\ \hline
1 & 256 & 8.000e-01 & 1.00 & 1.200e-02 & 2.00\\ \hline
2 & 1024 & 4.000e-01 & 1.00 & 3.000e-03 & 2.00\\ \hline
\end{tabular}
\end{table}
""",
    "--dim 2",
    {"H^1-error": 1, "L^∞-error": 2},
)

TRIXI = """
 #timesteps:         20        run time:       1.2e-02 s
 Δt:            2.5e-02        sim. time:      1.0e+00
 L2 error:      9.00e-04   1.80e-03
####################################################
l2
rho                 rho_v1
error     EOC       error     EOC
9.00e-04  -         1.80e-03  -
5.63e-05  4.00      1.13e-04  3.99
3.52e-06  4.00      7.05e-06  4.00

mean      4.00      mean      4.00
----------------------------------------------------
linf
rho                 rho_v1
error     EOC       error     EOC
8.00e-03  -         1.60e-02  -
1.00e-03  3.00      2.00e-03  3.00
1.25e-04  3.00      2.50e-04  3.00

mean      3.00      mean      3.00
----------------------------------------------------
"""
layout("Trixi.jl", TRIXI, "--ratio 2", {"rho error": 4, "rho_v1 error": 4})
layout("Trixi.jl, one variable", TRIXI, "--ratio 2 --table 2 --order rho_v1=3", {"rho_v1 error": 3})
layout(
    "Trixi.jl, a scalar",
    "l2\nscalar\nerror     EOC\n9.00e-02  -\n1.00e-02  2.00\n1.11e-03  2.00\n",
    "--ratio 3",
    {"error": 2},
)
layout(
    "refinements, one missing", "level,error\n0,0.64\n1,0.16\n3,0.01\n", "--ratio 2", {"error": 2}
)
layout(
    "SimPEG",
    """
uniformTensorMesh:  Face Divergence
_____________________________________________
   h  |    error    | e(i-1)/e(i) |  order
~~~~~~|~~~~~~~~~~~~~|~~~~~~~~~~~~~|~~~~~~~~~~
   8  |  2.72e-01   |
  16  |  6.80e-02   |   4.0000    |  2.0000
  32  |  1.70e-02   |   4.0000    |  2.0000
---------------------------------------------
That was easy!
""",
    "--n h",
    {"error": 2},
)

layout(
    "FEniCS",
    """
Solving linear variational problem.
h=1.25E-01 E=3.20E-02
Solving linear variational problem.
h=6.25E-02 E=8.00E-03 r=2.00
Solving linear variational problem.
h=3.12E-02 E=2.00E-03 r=2.00
""",
    "",
    {"E": 2},
)
layout(
    "colons and commas",
    "".join(
        f"Mesh {i}: N: {n}, L2 error: {n**-2}, H1 error: {1 / n}\n"
        for i, n in enumerate([8, 16, 32])
    ),
    "",
    {"L2 error": 2, "H1 error": 1},
)
layout(
    "sentences", "".join(f"Error for n = {n}: {n**-2:.3e}\n" for n in [8, 16, 32]), "", {"Error": 2}
)
layout(
    "no signs", "".join(f"-- n {n} L2 error {n**-2:g}\n" for n in [8, 16, 32]), "", {"L2 error": 2}
)
layout(
    "a norm and a rate",
    "".join(f"h = 1/{n}  ||u - u_h|| = {n**-2:.2e} (2.00)\n" for n in [8, 16, 32]),
    "",
    {"‖u - u_h‖": 2},
)
layout(
    "a block for each level",
    "Error tolerance: 1e-12\n"
    + "".join(
        f"Cycle {i}:\n  Number of active cells: {n * n}\n  7 CG iterations\n  L2 error: {n**-2}\n"
        for i, n in enumerate([8, 16, 32])
    ),
    "--dim 2",
    {"L2 error": 2},
)
layout(
    "JSON lines",
    "".join(f'{{"dt":{1 / n},"error":{n**-2}}}\n' for n in [8, 16, 32]),
    "",
    {"error": 2},
)
layout(
    "PETSc",
    """
N: [98, 25] L_2 Error: [0.008, 0.04]
N: [450, 81] L_2 Error: [0.001, 0.01]
N: [1922, 289] L_2 Error: [0.000125, 0.0025]
L_2 convergence rate: [2.8, 2.2]
""",
    "--dim 2",
    {"L_2 Error[0]": 3, "L_2 Error[1]": 2},
)
layout(
    "PETSc, one field",
    "N: 27 L_2 Error: 0.04\nN: 343 L_2 Error: 0.01\nN: 3375 L_2 Error: 0.0025\n",
    "--dim 3",
    {"L_2 Error": 2},
)

layout(
    "across, in Markdown",
    """
| N | 10 | 20 | 40 |
|---|---|---|---|
| **L2 error** | 4.0e-2 | 1.0e-2 | 2.5e-3 |
| order | | 2.0 | 2.0 |
| H1 error | 4.0e-1 | 2.0e-1 | 1.0e-1 |
| order | – | 1.0 | 1.0 |
""",
    "",
    {"L2 error": 2, "H1 error": 1},
)
layout(
    "across, by method",
    r"""
$h$ & $1/8$ & $1/16$ & $1/32$ \\ \midrule
Euler & 0.4 & 0.2 & 0.1 \\
Heun & 0.16 & 0.04 & 0.01 \\
""",
    "--order Euler=1 --order Heun=2",
    {"Euler": 1, "Heun": 2},
)
layout(
    "across, with labelled levels",
    "| | Δt=0.4 | Δt=0.2 | Δt=0.1 |\n|-|-|-|-|\n| error | 0.16 | 0.04 | 0.01 |",
    "",
    {"error": 2},
)
layout("across, as CSV", "n,10,20,40\nerror,0.16,0.04,0.01\n", "", {"error": 2})
layout("across, with decimal commas", "h;0,4;0,2;0,1\nerror;0,16;0,04;0,01\n", "", {"error": 2})
layout(
    "arrays",
    "h = [0.4 0.2 0.1]\nerrors = [np.float64(0.16), np.float64(0.04), np.float64(0.01)]\n",
    "",
    {"errors": 2},
)

layout(
    "LaTeX with groups",
    r"""
\begin{tabular}{@{}lcccc@{}}
\toprule
\multirow{2}{*}{$h$} & \multicolumn{2}{c}{$u$} & \multicolumn{2}{c}{$p$} \\
\cmidrule(lr){2-3} \cmidrule(lr){4-5}
 & error & EOC & error & EOC \\
\midrule
$2^{-3}$ & $6.4 \cdot 10^{-3}$ & --- & \num{1.6e-1} & --- \\
$2^{-4}$ & $8.0 \cdot 10^{-4}$ & \textbf{3.00} & \num{4.0e-2} & 2.00 \\[2pt]
$\frac{1}{32}$ & $1.0 \cdot 10^{-4}$ & 3.00 & \num{1.0e-2} & 2.00 \\ % the finest
\bottomrule
\end{tabular}
\caption{Errors for $k = 2$.}
""",
    "",
    {"u error": 3, "p error": 2},
)
layout(
    "LaTeX with norms",
    r"""
\# dofs & $\|u - u_h\|_{0}$ & rate & $|u-u_h|_1$ & rate \\
25 & 1.6E-2 & & 4.0E-1 & \\
81 & 4.0E-3 & 2.0 & 2.0E-1 & 1.0 \\
289 & 1.0E-3 & 2.0 & 1.0E-1 & 1.0
""",
    "--dim 2",
    {"‖u - u_h‖_0": 2, "|u-u_h|_1": 1},
)
layout(
    "Markdown with powers and rates",
    """
> | mesh | L² error (order) |
> |:--|--:|
> | 8 × 8 | `1.6 x 10^-2` (–) |
> | 16 × 16 | 4.0·10⁻³ (2.00) |
> | 32 × 32 | **1.0×10<sup>−3</sup>** (2.00) |
""",
    "",
    {"L² error (order)": 2},
)
layout(
    "cells along each side", "cells,L2\n8x4x4,0.4\n16x8x8,0.2\n32x16x16,0.1\n", "--dim 3", {"L2": 1}
)
layout(
    "one blank between names",
    "h L2 error H1 error\n0.4 0.16 0.4\n0.2 0.04 0.2\n0.1 0.01 0.1\n",
    "--order L2=2 --order H1=1",
    {"L2 error": 2, "H1 error": 1},
)
layout(
    "rates in brackets",
    "n  L2  H1\n8  0.16 (-)  0.4 (-)\n16  0.04 (2.0)  0.2 (1.0)\n32  0.01 (2.0)  0.1 (1.0)\n",
    "",
    {"L2": 2, "H1": 1},
)
layout(
    "colours",
    "n error\n8 \x1b[32m0.16\x1b[0m\n16 \x1b[32m0.04\x1b[0m\n32 \x1b[31m0.01\x1b[0m\n",
    "",
    {"error": 2},
)
layout(
    "a method that stops early",
    "| n | RK2 | RK4 |\n| 4 | 0.64 | 2.56e-3 |\n| 8 | 0.16 | 1.6e-4 |\n"
    "| 16 | 0.04 | 1e-5 |\n| 32 | 0.01 | — |\n",
    "--order RK2=2 --order RK4=4",
    {"RK2": 2, "RK4": 4},
)
layout(
    "one degree of several",
    "p,n,error\n1,4,0.16\n1,8,0.04\n1,16,0.01\n2,4,0.064\n2,8,0.008\n2,16,0.001\n",
    "--table 2",
    {"error": 3},
)
layout("nodes", "dofs,L2\n25,8.84e-2\n81,2.63e-2\n289,7.81e-3\n", "--dim 2", {"L2": 1.75})
layout(
    "nodes of uneven levels",
    "dofs,L2\n" + "".join(f"{(n + 1) ** 2},{n**-1.75}\n" for n in [4, 6, 10]),
    "--dim 2",
    {"L2": 1.75},
)
layout(
    "discontinuous elements",
    "dofs,L2\n" + "".join(f"{4 * n**2},{n**-2}\n" for n in [1, 3, 9]),
    "--dim 2",
    {"L2": 2},
)
layout("across, one name twice", "n 2 4 8\nerror 16 4 1\nerror 4 2 1", "--table 2", {"error": 1})
layout("a span over levels from one", "cells L2\n1 0.16 -\n2 0.04 2.0\n4 0.01 2.0", "", {"L2": 2})
layout("named meshes", "mesh,cells,L2\na,4,0.16\nb,8,0.04\nc,16,0.01", "", {"L2": 2})

# The first row has no cells for its rates.
layout(
    "rates without names",
    "n L2 H1\n8 0.16 0.4\n16 0.04 2.0 0.2 1.0\n32 0.01 2.0 0.1 1.0",
    "",
    {"L2": 2, "H1": 1},
)
layout("rates called p", "n gap p\n8 0.16\n16 0.04 2.00\n32 0.01 2.00", "", {"gap": 2})
layout(
    "rates between commas",
    "n,L2,rate,H1,rate\n8,0.16,0.4\n16,0.04,2,0.2,1\n32,0.01,2,0.1,1",
    "",
    {"L2": 2, "H1": 1},
)

# Columns that are named like errors, but are none.
layout("a ratio", "n,L2,L2 gain\n8,0.16,\n16,0.04,4.0\n32,0.01,4.0", "", {"L2": 2})
layout("an order", "n,L2,p(L2)\n2,0.09,0\n6,0.01,2.0\n12,0.0025,2.0", "", {"L2": 2})
layout("a constant", "h,err,err/h^2\n0.4,0.16,1.0\n0.2,0.04,1.0\n0.1,0.01,1.0", "", {"err": 2})
layout("a count", "error 16 0.16\nerror 32 0.04\nerror 64 0.01", "--ratio 2", {"error[1]": 2})

layout(
    "a row for each field, under a header",
    r"""
Variable & $e_{4h}$ & Order & $e_{2h}$ & Order & $e_h$ \\
density & 1.6e-1 & 2.00 & 4.0e-2 & 2.00 & 1.0e-2 \\
x momentum & 4.0e-1 & 1.00 & 2.0e-1 & 1.00 & 1.0e-1 \\
""",
    "--ratio 2",
    {"density error": 2, "x momentum error": 1},
)
