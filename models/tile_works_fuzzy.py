"""The tile works with uncertain demand and negotiable limits, with no edit to its model."""

from tile_works import build

import fuzzyopt as fo

model = build()
plan = fo.fuzzify(model)
plan.soften(model.wear_limit, tolerance="15%").soften(model.store, tolerance=20)
plan.vary(model.demand, ("-5%", "+10%")).vary(model.price_bought, "20%")

print(fo.compare(plan, operators=["max-min"], alpha=0.8))
