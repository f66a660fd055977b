"""The numerical tolerances of fuzzy arithmetic, all relative, with the reason for each value."""

EPSILON = 4e-16  # two units in the last place: a smaller gain is rounding in one operation
FIT_OF_ARITHMETIC = 1e-13  # of a curved side to its polynomials; about the best that they can do
FIT_OF_FUNCTION = 1e-12  # the same for a user's function, whose own rounding is not known
NOISE = 1e-10  # the accuracy of an extremum that is found by search; a smaller dent is ignored
FINEST_STEP = 1e-11  # of a box's width; ends a search once it is below that accuracy
SAME_VALUE = 1e-9  # two ways of calling one function may differ by this much
POLE_DISTANCE = 1e-7  # of a box's width; a minimum is flat this close, and a pole is not
POLE_DEPTH = 1e3  # a minimum this many times below every sample may be a pole
TINY = 1e-200  # an absolute distance whose reciprocal is still finite
