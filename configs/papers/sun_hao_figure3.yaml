# Forty problems, as in the paper, which gives neither their sizes nor their recipe.
title: Sun and Hao (2024), Figure 3
problem: {family: spd_soclcp, n: [10, 20, 50, 100], seed: {range: [0, 10]}}
function: [phi2, phi5, phi6]
solver: {name: penalty, mu: 1e-9}  # The paper states none. At this one, φ₆ can meet the rule.
stop: published
