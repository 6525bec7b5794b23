"""What all procedures are built from: jobs, steps, units, budgets, rounding and the review.

``__all__`` lists the modules that a new procedure may rely on.
"""

__all__ = [
    "budget", "conditions", "conformity", "fields", "general_standards", "header_fields", "job",
    "option_fields", "quantities", "readings", "report_tables", "result", "rounding", "standards",
    "steps", "text", "worksheet",
]  # fmt: skip
