"""Estimating the errors of a case from runs at several accuracies."""
