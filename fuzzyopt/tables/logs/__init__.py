"""Read failure logs: lists of failure times, and exports of work orders."""
