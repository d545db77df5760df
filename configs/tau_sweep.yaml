# Which τ is best? Chen and Pan's ten values, on ten of their dense convex SOCPs.
problem: {family: sum_of_norms, l: 500, r: 50, k: [2, 10], seed: {range: [0, 5]}}
function: {name: tau, tau: [0.05, 0.1, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 3.9]}
solver: merit_lbfgs
