problem: {family: spd_soclcp, n: 3, seed: [0, 1]}
function: {name: tau, tau: [1, 3]}
solver: merit_lbfgs
