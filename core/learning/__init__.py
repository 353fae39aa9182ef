"""The small models: a conditional random field, a perceptron, and its optimiser."""
