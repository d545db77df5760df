# The three settings that the paper's conclusions name. On one fixed problem, a single better
# setting shows that (1, 2) is not the best.
title: Hu, Huang and Lu (2010), Figure 2 at one accuracy
problem: hayashi_ncp
function:
  - {name: theta_p, theta: 0.9, p: [1.5, 1.75]}
  - {name: theta_p, theta: 1, p: 2}
solver: merit_descent
accuracy: 1e-4
