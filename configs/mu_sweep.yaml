# The first smoothing parameter μ₀ of Tang, Dong, Fang and Sun's method, with both functions.
problem: {family: random_socp, n: [100, 200], seed: {range: [0, 10]}}
function: [huang_han_chen, chks]
solver: {name: smoothing_newton, mu: [0.001, 0.01, 0.1, 1, 4]}
accuracy: 1e-6
