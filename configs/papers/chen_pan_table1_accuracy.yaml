# The values of τ that the paper's conclusion on sparse problems names.
title: Chen and Pan (2010), Table 1 at one accuracy
problem: {family: dimacs, name: [nb, nb_L2, nb_L2_bessel]}
function: {name: tau, tau: [2, 2.5, 3]}
solver: merit_lbfgs
accuracy: 1e-4
