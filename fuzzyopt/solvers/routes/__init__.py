"""Solution methods, one for each class of problem. A route returns a point and its evidence."""
