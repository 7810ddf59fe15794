"""Systems, problems, measurements, and the design of controllers."""
