"""What the methods share: searches, L-BFGS, the budget and the Newton system."""
