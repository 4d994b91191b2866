"""Why a discrete operator, applied to the exact solution, misses its order.

Its error field is the truncation error itself, so the operator is not called again. `keys` tells
operators from solvers, `candidates` lists what the error might consist of, `fit` finds the fewest
candidates that account for it on every `level`, and `explain` words the findings.
"""
