title: Hu, Huang and Lu (2010), Figure 1 at one accuracy
problem: {family: random_soclcp, n: 100, cone_size: 10, seed: {range: [0, 10]}}
function:
  - {name: theta_p, theta: [0.1, 0.25, 0.5, 0.75, 0.9, 1], p: [1.25, 1.5, 1.75, 2]}
  - {name: theta_p, theta: [1.25, 1.5, 1.75, 1.9], p: 2}
solver: merit_descent
accuracy: 1e-4
