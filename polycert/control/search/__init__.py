"""The search for a template: a ladder of attempts, from cheap to dear."""
