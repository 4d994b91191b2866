"""The Taylor test of a derivative.

1. `direction`: entries of `at` of like size form a group, and move by at most a tenth of their
   size. A group's step is shortened while f is not finite or raises, and lengthened while it hardly
   changes f, up to a tenth of the largest entry or of 1.
2. `taylor`: the entries of f are weighted to a like size. There are twelve steps, to both sides,
   from 0.1 down to 1e-12, or to 4e-6 in single precision.
3. `rule`: the scatter on the last four steps measures the noise of f. Each derivative is compared
   with the best extrapolated central difference, and then the order is fitted.
"""
