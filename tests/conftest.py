import signal

from hypothesis.internal.conjecture import providers

# Hypothesis also draws on the constants of whichever modules happen to be loaded, which would make
# a seeded property depend on the tests that ran before it.
providers._get_local_constants = providers.Constants  # noqa: SLF001

# A shell's background job ignores Ctrl-C, and the tests that send one would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)
