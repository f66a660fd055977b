"""Run work in a child process, so that a crash or a hang does not reach the caller."""
