"""Stand in for a test rig: swing a motor-driven pendulum about, and write what its encoder shows to
log.csv."""

import math
import random
import sys

PERIOD = 0.005  # seconds for which each torque is held
COUNT = 2 * math.pi / 8192  # one step of the encoder
SUBSTEPS = 10


def acceleration(angle, speed, torque, draught):
    friction = 0.6 * speed + 0.8 * ((speed > 0) - (speed < 0))
    return -24 * math.sin(angle) - friction + 9 * torque + draught


def record(rows):
    chance = random.Random(0)
    angle = speed = 0.0
    for row in range(rows):
        time, reading = row * PERIOD, round(angle / COUNT) * COUNT
        if row % 40 == 0:
            push, draught = chance.uniform(-2, 2), chance.uniform(-0.5, 0.5)
        # A soft spring leads the arm from side to side, past the top, while random pushes shake it.
        torque = round(push + 3 * (4 * math.sin(0.9 * time) - reading) - 0.5 * speed, 3)
        yield f"{time:.3f},{reading:.5f},{torque:.3f}\n"
        step = PERIOD / SUBSTEPS
        for _ in range(SUBSTEPS):
            halfway = speed + step / 2 * acceleration(angle, speed, torque, draught)
            speed += step * acceleration(angle + step / 2 * speed, halfway, torque, draught)
            angle += step * halfway


if __name__ == "__main__":
    with open("log.csv", "w") as log:
        log.write("time (s),angle (rad),torque (N m)\n")
        log.writelines(record(int(sys.argv[1]) if sys.argv[1:] else 4000))
