"""The network and systemic models, their Stan runner, and validation."""
