/* u_t = k u_xx + f on [0, 1], by forward Euler. Writes the final values to solution.csv.
 *
 *     diffusion CELLS K [END_SHIFT]
 *
 * mms.h holds the manufactured data and the parameter k. END_SHIFT plants a bug: it moves the
 * point at which the right boundary value is read by that many cells.
 */
#include <stdio.h>
#include <stdlib.h>

#include "mms.h"

int main(int argc, char **argv)
{
    if (argc < 3) {
        fprintf(stderr, "usage: diffusion CELLS K [END_SHIFT]\n");
        return 2;
    }
    const int n = atoi(argv[1]);
    k = atof(argv[2]);
    const double shift = argc > 3 ? atof(argv[3]) : 0, end = 0.2, h = 1.0 / n;
    const int steps = (int)ceil(3 * end * k / (h * h));
    const double dt = end / steps;
    double u[n + 1], next[n + 1];

    for (int i = 0; i <= n; i++)
        u[i] = mms_exact(i * h, 0);
    for (int step = 0; step < steps; step++) {
        for (int i = 1; i < n; i++) {
            const double curvature = (u[i - 1] - 2 * u[i] + u[i + 1]) / (h * h);
            next[i] = u[i] + dt * (k * curvature + mms_source(i * h, step * dt));
        }
        next[0] = mms_exact(0, (step + 1) * dt);
        next[n] = mms_exact(1 + shift * h, (step + 1) * dt);
        for (int i = 0; i <= n; i++)
            u[i] = next[i];
    }

    FILE *file = fopen("solution.csv", "w");
    if (!file) {
        perror("solution.csv");
        return 1;
    }
    fprintf(file, "x,t,u\n");
    for (int i = 0; i <= n; i++)
        fprintf(file, "%.17g,%.17g,%.17g\n", i * h, end, u[i]);
    return fclose(file) != 0;
}
