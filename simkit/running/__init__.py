"""From a model and candidates to samples of metrics, on either engine."""
