title: Pan and Chen (2008), Table 4
problem:
  family: example
  name: hayashi_nlp
  start:
    - [1.886, -0.189, -0.4081]
    - [4.3425, 0.0875, -0.2332]
    - [4.6972, -0.4294, -1.3931]
    - [12.3337, -2.6206, -6.2167]
    - [3.7282, 0.2875, 0.2737]
function: [d1, d2]
solver: {name: proximal, max_mu: 10000, tolerance: 1e-6}
stop: published
accuracy: 1e-3
