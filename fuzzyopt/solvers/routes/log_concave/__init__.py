"""An exact route, by MILPs, for products of factors that each depend on a few bounded integers.

Each factor is tabulated, so the logarithm of a product is linear in binary columns. If the factors
are log-concave functions of counts, there is a column for each unit of a count (``counts``).
Otherwise there is one for each combination of a factor's variables (``choices``). One ``exp``
remains for each product, and ``search`` encloses it between chords and tangents.
"""
