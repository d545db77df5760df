# The table's own method, and the one that the paper says beats it.
title: Tang, Dong, Fang and Sun (2015), Table 2
problem:
  family: random_socp
  n: [100, 200, 300, 400, 500, 600]  # m = n/2
  start: [e, 0.5e, 0.2e]
  seed: {range: [0, 10]}
function: huang_han_chen
solver: [huang_hu_han, smoothing_newton]
stop: published
