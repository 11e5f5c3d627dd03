"""What runs estimators many times: validation, explanations, boundaries, spacing studies."""
