"""The worked examples of both specifications, put through the code that makes certificates."""
