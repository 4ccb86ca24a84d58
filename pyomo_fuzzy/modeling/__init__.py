"""The Pyomo components, reading a model into arrays, and loading an answer."""
