"""Stand in for a test rig: shake a flexible joint for five seconds, and write the samples to log.csv."""

import numpy as np
from scipy.integrate import solve_ivp


def torque(t):
    return 0.6 * np.sin(2.1 * t) + np.cos(4.3 * t)


def rig(t, state):
    link, link_speed, motor, motor_speed = state
    link_acceleration = -2 * (link - link**3 / 6) - 0.1 * link_speed + 4 * (motor - link)
    motor_acceleration = 6 * (link - motor) - 0.5 * motor_speed + 2 * torque(t)
    return np.array([link_speed, link_acceleration, motor_speed, motor_acceleration])


t = np.linspace(0, 5, 51)
states = solve_ivp(rig, (0, 5), [0.8, 0, 0.8, 0], t_eval=t, rtol=1e-9, atol=1e-11).y
rates = rig(t, states)
# Each accelerometer is off by up to 0.02.
rates[[1, 3]] += np.random.default_rng(0).uniform(-0.02, 0.02, (2, len(t)))
samples = np.column_stack([t, states.T, torque(t), rates.T])
np.savetxt("log.csv", samples, fmt="%.4f", delimiter=",", header="t,q,w,p,v,u,dq,dw,dp,dv", comments="")
