"""The browser tools: parse, call the public API, answer."""
