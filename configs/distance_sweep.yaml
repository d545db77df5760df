# Pan and Chen's four distances in their proximal method.
problem: {family: convex_qp, n: 100, cone_size: 20, density: 0.3, seed: {range: [0, 10]}}
function: [d1, d2, {name: d3, r: [0, 0.25]}, {name: d4, a: [0.5, 1]}]
solver: proximal
accuracy: 1e-3
