# The first penalty parameter α of Sun and Hao's method, with two of their functions.
problem: {family: spd_soclcp, n: [50, 200], seed: {range: [0, 10]}}
function: [phi2, phi5]
solver: {name: penalty, alpha: {geomspace: [1, 1e8, 5]}}
accuracy: 1e-6
repeats: 3  # These runs take milliseconds, so report the median of three.
