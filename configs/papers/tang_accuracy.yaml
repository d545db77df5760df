title: Tang, Dong, Fang and Sun (2015), Tables 1 and 2 at one accuracy
problem:
  family: random_socp
  n: [100, 200, 300, 400, 500, 600]  # m = n/2
  start: e  # Three starts on one problem are not three independent samples.
  seed: {range: [0, 10]}
function: huang_han_chen
solver: [{name: smoothing_newton, lambda: [0, 0.2]}, huang_hu_han]
accuracy: 1e-6
