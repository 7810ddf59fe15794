/* Run the exported controller at 1 kHz on a model of the rig, for ten seconds. */
#include <stdio.h>

#include "controller.c"

int main(void)
{
    const double step = 0.001;
    double x[4] = {0.3, 0.2, -0.3, -0.2}, u[1];
    int tick, i;

    if (!polycert_in_region(x)) return 1;
    for (tick = 0; tick <= 10000; tick++) {
        const double q = x[0], w = x[1], p = x[2], v = x[3];
        double rate[4];

        polycert_control(x, u);
        if (tick % 2000 == 0)
            printf("t = %2.0f  q = %9.6f  u = %9.6f  V = %.1e\n", tick * step, q, u[0], polycert_lyapunov(x));
        rate[0] = w;
        rate[1] = -2 * (q - q * q * q / 6) - 0.1 * w + 4 * (p - q);
        rate[2] = v;
        rate[3] = 6 * (q - p) - 0.5 * v + 2 * u[0];
        for (i = 0; i < 4; i++) x[i] += step * rate[i];
    }
    return 0;
}
