import signal

# A shell starts a background job with SIGINT ignored, and every child would inherit that. Tests of Ctrl-C
# need their children to get it as they would from a terminal.
signal.signal(signal.SIGINT, signal.default_int_handler)
