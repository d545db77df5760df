# Without the largest size, which alone takes longer than the other three together.
title: Chen and Pan (2010), Table 2 at one accuracy
problem:
  - {family: sum_of_norms, l: 500, r: 50, k: 2, seed: [0, 1, 2]}
  - {family: sum_of_norms, l: 500, r: 50, k: 10, seed: [0, 1, 2]}
  - {family: sum_of_norms, l: 800, r: 80, k: 8, seed: [0, 1, 2]}
function: {name: tau, tau: [0.05, 0.1, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 3.9]}
solver: merit_lbfgs
accuracy: 1e-4
