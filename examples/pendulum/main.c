/* Run the exported controller on the rig's true equations, as badly as its proof allows: at the longest period,
 * with sensors that are off by their whole bound, and with a disturbance that always pushes V up. */
#include <math.h>
#include <stdio.h>

#include "controller.c"

#define UPRIGHT 3.14159265358979
#define SUBSTEPS 50

static double sign(double a) { return (a > 0) - (a < 0); }

static double worst_disturbance(double q, double w)
{
    double faster[2], slower[2];
    faster[0] = slower[0] = q;
    faster[1] = w + 1e-6;
    slower[1] = w - 1e-6;
    return POLYCERT_X1_MAX_DISTURBANCE * sign(polycert_lyapunov(faster) - polycert_lyapunov(slower));
}

int main(void)
{
    const double step = POLYCERT_MAX_PERIOD / SUBSTEPS;
    const int updates = (int)(6 / POLYCERT_MAX_PERIOD);
    double torque = 0, angle = 0, speed = 0;
    int run, update, k;

    /* Each corner of the start box, with each sign of each sensor's error. */
    for (run = 0; run < 16; run++) {
        double x[2], seen[2], u[1];
        x[0] = UPRIGHT + (run & 1 ? 0.2 : -0.2);
        x[1] = run & 2 ? 0.5 : -0.5;
        for (update = 0; update < updates; update++) {
            if (!polycert_in_region(x)) return 1;
            seen[0] = x[0] + (run & 4 ? 1 : -1) * POLYCERT_X0_MAX_SENSOR_ERROR;
            seen[1] = x[1] + (run & 8 ? 1 : -1) * POLYCERT_X1_MAX_SENSOR_ERROR;
            polycert_control(seen, u);
            torque = fmax(torque, fabs(u[0]));
            for (k = 0; k < SUBSTEPS; k++) {
                const double q = x[0], w = x[1];
                x[0] += step * w;
                x[1] += step * (-24 * sin(q) - 0.6 * w - 0.8 * sign(w) + 9 * u[0] + worst_disturbance(q, w));
                if (update > updates / 2) {
                    angle = fmax(angle, fabs(x[0] - UPRIGHT));
                    speed = fmax(speed, fabs(x[1]));
                }
            }
        }
    }
    printf("largest torque: %.3f\n", torque);
    printf("after 3 s, largest error in q: %.4f\n", angle);
    printf("after 3 s, largest error in w: %.4f\n", speed);
    return 0;
}
